#include "search/retour.hpp"

#include <optional>

namespace {

// A random (i, j), from 1 up to the limits, whose `change` in weight is at most `slack`.
template <typename Change>
std::optional<std::pair<int, int>> cheap_choice(int limit_i, int limit_j, double slack,
                                                Random& random, Change change) {
  std::optional<std::pair<int, int>> chosen;
  int seen = 0;
  for (int i = 1; i < limit_i; ++i) {
    for (int j = 1; j < limit_j; ++j) {
      if (change(i, j) <= slack && random.below(++seen) == 0) chosen = {i, j};
    }
  }
  return chosen;
}

// The length of the tour up to each node; with `backward`, as if each arc were turned round.
std::vector<double> distances_along(const CostTable& costs, const Tour& tour,
                                    bool backward = false) {
  std::vector<double> along(tour.size(), 0);
  for (int i = 1; i < count(tour); ++i) {
    const bool is_inner = i > 1 && i + 1 < count(tour);
    along[i] = along[i - 1] + (backward && is_inner ? costs.arc(tour[i], tour[i - 1])
                                                    : costs.arc(tour[i - 1], tour[i]));
  }
  return along;
}

}  // namespace

void Retour::trade_tails(Tour& one, Tour& other) {
  const bool keep_ends = !costs.allows(one[0], other.back()) || !costs.allows(other[0], one.back());
  struct Side {
    const Tour& tour;
    CostTable costs;
    std::vector<double> along, heirs_along;
    int first_allowed;  // the other robot may take all goals from here on
  };
  const auto side = [&](const Tour& tour, int heir) {
    int first = count(tour) - 1;
    while (first > 1 && costs.allows(heir, tour[first - 1])) --first;
    const CostTable own = costs.of(tour[0]);
    Side result{tour, own, distances_along(own, tour), {}, first};
    const bool is_alike = costs.of(heir).entries == own.entries;
    result.heirs_along = is_alike ? result.along : distances_along(costs.of(heir), tour);
    return result;
  };
  const auto rise = [&](const Side& own, int i, const Side& taken, int j) {
    if (j < taken.first_allowed) return kInfinity;
    const int end = keep_ends ? own.tour.back() : taken.tour.back(), last = count(taken.tour) - 2;
    const double tail = j > last ? own.costs.arc(own.tour[i - 1], end)
                                 : own.costs.arc(own.tour[i - 1], taken.tour[j]) +
                                       taken.heirs_along[last] - taken.heirs_along[j] +
                                       own.costs.arc(taken.tour[last], end);
    return weigh(own.along[i - 1] + tail) - weigh(own.along.back());
  };
  const Side first = side(one, other[0]), second = side(other, one[0]);
  const auto choice = cheap_choice(count(one), count(other), slack, random, [&](int i, int j) {
    return rise(first, i, second, j) + rise(second, j, first, i);
  });
  if (!choice) return;
  const auto [i, j] = *choice;
  const Tour tail(one.begin() + i, one.end());
  one.resize(i);
  one.insert(one.end(), other.begin() + j, other.end());
  other.resize(j);
  other.insert(other.end(), tail.begin(), tail.end());
  if (keep_ends) std::swap(one.back(), other.back());
}

void Retour::move_goal(Tour& from, Tour& to) {
  const CostTable giver = costs.of(from[0]), taker = costs.of(to[0]);
  const double given = costs.length(from), taken = costs.length(to);
  const auto choice = cheap_choice(count(from) - 1, count(to), slack, random, [&](int i, int j) {
    if (!costs.allows(to[0], from[i])) return kInfinity;
    const double added = taker.detour(to[j - 1], from[i], to[j]),
                 saved = giver.detour(from[i - 1], from[i], from[i + 1]);
    if (&from == &to) return weigh(given + added - saved) - weigh(given);
    return weigh(taken + added) - weigh(taken) + weigh(given - saved) - weigh(given);
  });
  if (!choice) return;
  const auto [i, j] = *choice;
  const int goal = from[i], successor = to[j];
  from.erase(from.begin() + i);
  to.insert(std::find(to.begin(), to.end(), successor), goal);
}

void Retour::reverse_stretch(Tour& tour) {
  const CostTable own = costs.of(tour[0]);
  const auto forward = distances_along(own, tour), backward = distances_along(own, tour, true);
  const auto choice =
      cheap_choice(count(tour) - 1, count(tour) - 1, slack, random, [&](int i, int j) {
        if (i >= j) return kInfinity;
        const double turned = own.arc(tour[i - 1], tour[j]) + backward[j] - backward[i] +
                              own.arc(tour[i], tour[j + 1]);
        return weigh(forward.back() + turned - (forward[j + 1] - forward[i - 1])) -
               weigh(forward.back());
      });
  if (!choice) return;
  std::reverse(tour.begin() + choice->first, tour.begin() + choice->second + 1);
}
