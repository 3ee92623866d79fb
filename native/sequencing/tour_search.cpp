#include "sequencing/tour_search.hpp"

#include <cmath>
#include <numeric>

TourSearch::TourSearch(CostTable costs, std::vector<Tour> tours, std::vector<std::vector<int>> near,
                       uint64_t seed)
    : costs_(costs), tours_(std::move(tours)), near_(std::move(near)), random_(seed) {
  int nodes = costs_.nodes();
  std::vector<bool> used(nodes);
  for (const Tour& tour : tours_) used[tour.back()] = true;
  for (int end = costs_.rows; end < costs_.nodes(); ++end) {
    if (!used[end]) tours_.push_back({nodes++, end});
  }
  near_.resize(nodes);
  tour_of_.resize(nodes);
  position_.resize(nodes);
  edge_to_next_.resize(nodes);
  edges_to_near_.resize(nodes);
  for (int node = 0; node < nodes; ++node) {
    for (const int other : near_[node]) edges_to_near_[node].push_back(edge(node, other));
  }
  for (int index = 0; index < count(tours_); ++index) {
    const Tour& tour = tours_[index];
    for (int i = 1; i < count(tour); ++i) cost_ += edge(tour[i - 1], tour[i]);
    set_tour(index, tour);
  }
  // A gain may be the small difference of costly arcs. Taking its rounding error for a gain would
  // let the descent go round in circles.
  double costliest = cost_;
  for (size_t i = 0; i < static_cast<size_t>(costs_.rows) * costs_.columns; ++i) {
    if (costs_.entries[i] < kInfinity) costliest = std::max(costliest, costs_.entries[i]);
  }
  tolerance_ = 1e-12 * costliest;
  active_.resize(nodes);
  std::iota(active_.begin(), active_.end(), 0);
  is_active_.assign(nodes, true);
}

std::vector<Tour> TourSearch::tours() const {
  return {tours_.begin(), tours_.begin() + costs_.robots};
}

double TourSearch::edge(int one, int other) const {
  // The row of `one` is read if possible, since a chain asks for it again and again.
  if (one < costs_.rows && other >= costs_.robots && other < costs_.nodes())
    return costs_.arc(one, other);
  if (std::max(one, other) < costs_.nodes()) return costs_.between(one, other);
  const int real = std::min(one, other);
  return real >= costs_.rows && real < costs_.nodes() ? 0 : kInfinity;
}

int TourSearch::neighbour(int node, int side) const {
  const Tour& tour = tours_[tour_of_[node]];
  const int position = position_[node] + side;
  return position >= 0 && position < count(tour) ? tour[position] : -1;
}

bool TourSearch::adjacent(int one, int other) const {
  return tour_of_[one] == tour_of_[other] && std::abs(position_[one] - position_[other]) == 1;
}

bool TourSearch::removes(const Move& move, int one, int other) {
  for (int i = 0; i < 2 * move.cuts; ++i) {
    if (move.ends[i] == one && move.ends[i ^ 1] == other) return true;
  }
  return false;
}

// Walks the tours that the move would make, calling visit(tour, stretch) along each. Returns
// whether all lead to an end and no stretch is left over in a cycle.
template <typename Visit>
bool TourSearch::trace(const Move& move, Visit visit) const {
  // The ends of the cuts in tour order: an even rank lies before its cut, an odd rank after.
  std::array<int, 2 * kMostCuts> ranked, rank_of;
  const auto place = [&](int end) {
    return std::pair(tour_of_[move.ends[end]], position_[move.ends[end]]);
  };
  const int size = 2 * move.cuts;
  for (int i = 0; i < size; i += 2) {
    const int before = place(i) < place(i + 1) ? i : i + 1;
    int rank = i;
    for (; rank > 0 && place(before) < place(ranked[rank - 2]); rank -= 2) {
      ranked[rank] = ranked[rank - 2];
      ranked[rank + 1] = ranked[rank - 1];
    }
    ranked[rank] = before;
    ranked[rank + 1] = before ^ 1;
  }
  for (int rank = 0; rank < size; ++rank) rank_of[ranked[rank]] = rank;
  const auto tour_at = [&](int rank) {
    return rank < 0 || rank >= size ? -1 : place(ranked[rank]).first;
  };
  const auto position_at = [&](int rank) { return place(ranked[rank]).second; };

  int joins = 0;
  for (int first = 0; first < size; first += 2) {
    const int tour = tour_at(first);
    if (tour_at(first - 1) == tour) continue;
    visit(tour, Stretch{tour, 0, position_at(first)});
    for (int leaving = first;;) {
      ++joins;
      const int entering = rank_of[move.mate[ranked[leaving]]];
      const int entered = tour_at(entering);
      leaving = entering % 2 ? entering + 1 : entering - 1;
      if (tour_at(leaving) == entered) {
        visit(tour, Stretch{entered, position_at(entering), position_at(leaving)});
        continue;
      }
      if (entering % 2 == 0) return false;  // it runs back into a start
      visit(tour, Stretch{entered, position_at(entering), count(tours_[entered]) - 1});
      break;
    }
  }
  return joins == move.cuts;
}

bool TourSearch::is_valid(const Move& move) const {
  return trace(move, [](int, Stretch) {});
}

void TourSearch::apply(const Move& move) {
  std::vector<std::pair<int, Tour>> rebuilt;
  trace(move, [&](int index, Stretch stretch) {
    if (rebuilt.empty() || rebuilt.back().first != index) rebuilt.emplace_back(index, Tour{});
    const int step = stretch.first <= stretch.last ? 1 : -1;
    for (int i = stretch.first; i != stretch.last + step; i += step) {
      rebuilt.back().second.push_back(tours_[stretch.tour][i]);
    }
  });
  for (int i = 0; i < 2 * move.cuts; ++i) {
    const int node = move.ends[i];
    cost_ += (edge(node, move.ends[move.mate[i]]) - edge(node, move.ends[i ^ 1])) / 2;
    if (!is_active_[node]) active_.push_back(node);
    is_active_[node] = true;
  }
  for (auto& [index, tour] : rebuilt) {
    work_ += count(tour) / 4;
    undo_.emplace_back(index, std::move(tours_[index]));
    set_tour(index, std::move(tour));
  }
}

void TourSearch::set_tour(int index, Tour tour) {
  for (int i = 0; i < count(tour); ++i) {
    tour_of_[tour[i]] = index;
    position_[tour[i]] = i;
    if (i > 0) edge_to_next_[tour[i - 1]] = edge(tour[i - 1], tour[i]);
  }
  tours_[index] = std::move(tour);
}

// Grows a chain of cuts and joins while it gains, as Lin and Kernighan do, and applies the first
// way of closing it that gains too.
bool TourSearch::extend(Move& move, double gain) {
  static constexpr std::array<int, kMostCuts> kBreadth{0, 8, 5, 3, 2, 1, 1};
  const int cuts = move.cuts, loose = move.ends[2 * cuts - 1];
  int breadth = kBreadth[cuts];
  for (int i = 0; i < count(near_[loose]); ++i) {
    ++work_;
    const int joined = near_[loose][i];
    const double left = gain - edges_to_near_[loose][i];
    if (left <= tolerance_ || adjacent(loose, joined)) continue;
    for (const int side : {-1, 1}) {
      const int freed = neighbour(joined, side);
      move.cuts = cuts;
      if (freed < 0 || removes(move, joined, freed)) continue;
      move.cuts = cuts + 1;
      move.ends[2 * cuts] = joined;
      move.ends[2 * cuts + 1] = freed;
      move.mate[2 * cuts - 1] = 2 * cuts;
      move.mate[2 * cuts] = 2 * cuts - 1;
      move.mate[2 * cuts + 1] = 0;
      move.mate[0] = 2 * cuts + 1;
      const double open_gain = left + edge_to_next_[side > 0 ? joined : freed];
      if (open_gain - edge(move.ends[0], freed) > tolerance_ && is_valid(move)) {
        apply(move);
        return true;
      }
      if (move.cuts < kMostCuts && extend(move, open_gain)) return true;
    }
    if (--breadth == 0) break;
  }
  return false;
}

void TourSearch::descend(int64_t work_limit) {
  while (!active_.empty() && work_ < work_limit) {
    const int node = active_.front();
    active_.pop_front();
    is_active_[node] = false;
    for (const int side : {-1, 1}) {
      const int other = neighbour(node, side);
      if (other < 0) continue;
      Move move{1, {node, other}, {}};
      if (extend(move, edge(node, other))) break;
    }
  }
}

// Cuts a few edges that lie near each other, and rejoins them at random.
void TourSearch::kick() {
  constexpr int kTries = 30;
  work_ += 10 * kTries;
  Move move;
  const int cuts = 3 + random_.below(2);
  int node = random_.below(costs_.rows);
  for (int tries = 0; tries < kTries && move.cuts < cuts; ++tries) {
    for (int hops = 1 + random_.below(4); hops > 0 && !near_[node].empty(); --hops) {
      node = random_.pick(near_[node]);
    }
    const int other = neighbour(node, random_.below(2) ? 1 : -1);
    if (other < 0 || removes(move, node, other)) continue;
    move.ends[2 * move.cuts] = node;
    move.ends[2 * move.cuts++ + 1] = other;
  }
  std::vector<int> order(2 * move.cuts);
  std::iota(order.begin(), order.end(), 0);
  for (int tries = 0; tries < kTries; ++tries) {
    random_.shuffle(order);
    bool allowed = true;
    for (int i = 0; i < count(order); ++i) {
      const int end = order[i], mate = order[i ^ 1];
      move.mate[end] = mate;
      allowed &= mate != (end ^ 1) && edge(move.ends[end], move.ends[mate]) < kInfinity;
    }
    if (allowed && is_valid(move)) return apply(move);
  }
}

void TourSearch::improve(int64_t work, double enough, bool kicks) {
  const int64_t work_limit = work_ + work;
  descend(work_limit);
  while (kicks && work_ < work_limit && cost_ > enough + tolerance_) {
    undo_.clear();
    const double before = cost_;
    kick();
    descend(std::numeric_limits<int64_t>::max());
    if (cost_ <= before + tolerance_) continue;
    for (auto entry = undo_.rbegin(); entry != undo_.rend(); ++entry) {
      set_tour(entry->first, std::move(entry->second));
    }
    cost_ = before;
  }
  undo_.clear();
}
