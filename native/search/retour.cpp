#include "search/retour.hpp"

#include <optional>

namespace {

// A random (i, j), from 1 up to the limits, whose `change` in length is at most `slack`.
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

}  // namespace

void trade_tails(const CostTable& costs, Tour& one, Tour& other, double slack, Random& random) {
  const auto choice = cheap_choice(count(one), count(other), slack, random, [&](int i, int j) {
    return costs.between(one[i - 1], other[j]) + costs.between(other[j - 1], one[i]) -
           costs.between(one[i - 1], one[i]) - costs.between(other[j - 1], other[j]);
  });
  if (!choice) return;
  const auto [i, j] = *choice;
  const Tour tail(one.begin() + i, one.end());
  one.resize(i);
  one.insert(one.end(), other.begin() + j, other.end());
  other.resize(j);
  other.insert(other.end(), tail.begin(), tail.end());
}

void move_goal(const CostTable& costs, Tour& from, Tour& to, double slack, Random& random) {
  const auto detour = [&](int before, int goal, int after) {
    return costs.between(before, goal) + costs.between(goal, after) - costs.between(before, after);
  };
  const auto choice = cheap_choice(count(from) - 1, count(to), slack, random, [&](int i, int j) {
    return detour(to[j - 1], from[i], to[j]) - detour(from[i - 1], from[i], from[i + 1]);
  });
  if (!choice) return;
  const auto [i, j] = *choice;
  const int goal = from[i], successor = to[j];
  from.erase(from.begin() + i);
  to.insert(std::find(to.begin(), to.end(), successor), goal);
}

void reverse_stretch(const CostTable& costs, Tour& tour, double slack, Random& random) {
  const auto choice =
      cheap_choice(count(tour) - 1, count(tour) - 1, slack, random, [&](int i, int j) {
        if (i >= j) return kInfinity;
        return costs.between(tour[i - 1], tour[j]) + costs.between(tour[i], tour[j + 1]) -
               costs.between(tour[i - 1], tour[i]) - costs.between(tour[j], tour[j + 1]);
      });
  if (!choice) return;
  std::reverse(tour.begin() + choice->first, tour.begin() + choice->second + 1);
}
