#include "search/path_finder.hpp"

#include <tuple>

namespace {

// Beyond this, one route would hold up cancelling. Any conflict left is dealt with later.
constexpr int kMostStates = 150'000;
constexpr int kLookBack = 20;

}  // namespace

bool PathFinder::Entry::operator<(const Entry& other) const {
  return std::tie(other.f, other.h, other.tie, other.state) < std::tie(f, h, tie, state);
}

Route PathFinder::best_route(const Itinerary& itinerary, Weighing weigh, double penalty,
                             double limit) {
  itinerary_ = &itinerary;
  graph_ = &itinerary.graph();
  weigh_ = weigh;
  penalty_ = penalty;
  limit_ = limit;
  states_.clear();
  open_.clear();
  table_.assign(256, {0, -1});
  end_is_free_at_ = 0;
  if (const int end = itinerary.vertex(itinerary.last()); end != kAnywhere) {
    for (const auto& visit : traffic_.visits(end))
      end_is_free_at_ = std::max(end_is_free_at_, visit.first + 1);
  }

  const Walker start = Walker::at_start(itinerary, 0);
  reach({start.stage, start.vertex, 0, 0, 0, -1});
  int furthest_stage = 0;
  double its_h = 0;
  while (!open_.empty() && !open_[0].parks() && count(states_) < kMostStates) {
    const Entry entry = open_[0];
    std::pop_heap(open_.begin(), open_.end());
    open_.pop_back();
    const State& state = states_[entry.state];
    if (state.stage > furthest_stage) furthest_stage = state.stage, its_h = entry.h;
    // Each delay would reopen all earlier legs, though a robot can nearly always wait where it is.
    const double look_back =
        kLookBack * graph_->cheapest_step * itinerary.waiting_rate(state.stage);
    const bool is_far_back = state.stage + 1 < furthest_stage && entry.h > its_h + look_back;
    if (!state.is_dominated && !is_far_back) expand(entry.state);
  }
  work_ += 1 + count(states_);
  if (open_.empty()) return {};
  if (open_[0].parks()) return route_to(open_[0].state);
  std::vector<int> path = itinerary.shortest_path();
  const double cost = itinerary.cost_of(path);
  return {std::move(path), cost};
}

void PathFinder::expand(int index) {
  const State state = states_[index];
  const Itinerary& way = *itinerary_;
  const double wait_cost = graph_->wait_cost * way.waiting_rate(state.stage);
  const auto wait = [&](int stage, int until) {
    int conflicts = state.conflicts;
    traffic_.on_wait(state.vertex, state.time, until, [&](int) { ++conflicts; });
    const double cost = state.cost + wait_cost * (until - state.time);
    reach({stage, state.vertex, until, conflicts, cost, index});
  };
  int next_comer = Traffic::kForEver;
  for (const auto& visit : traffic_.visits(state.vertex)) {
    next_comer = std::min(next_comer, visit.first > state.time ? visit.first : Traffic::kForEver);
  }
  if (next_comer != Traffic::kForEver) wait(state.stage, next_comer);
  if (way.may_stay(state.stage, state.vertex)) {
    const int until = std::max(state.time, way.earliest(state.stage)) + way.stay(state.stage);
    wait(way.stage_after(state.stage + 1, state.vertex, until), until);
  }
  if (!way.may_move(state.stage)) return;

  for (int e = graph_->first_edge[state.vertex]; e < graph_->first_edge[state.vertex + 1]; ++e) {
    const int next = graph_->heads[e], soonest = state.time + graph_->duration(e);
    const double move_cost = graph_->cost(e) * way.moving_rate(state.stage);
    const auto arrive = [&](int time) {
      int conflicts = state.conflicts;
      const auto meet = [&](int) { ++conflicts; };
      if (time > next_comer) traffic_.on_wait(state.vertex, state.time, time - 1, meet);
      traffic_.on_move(state.vertex, next, time, meet);
      const double cost = state.cost + wait_cost * (time - soonest) + move_cost;
      reach({way.stage_after(state.stage, next, time), next, time, conflicts, cost, index});
    };
    arrive(soonest);
    for (const auto& visit : traffic_.visits(next)) {
      if (soonest < next_comer && is_within(visit.last, soonest, next_comer - 1))
        arrive(visit.last + 1);
    }
  }
}

void PathFinder::reach(State state) {
  const double h = itinerary_->remaining(state.stage, state.vertex, state.time);
  if (h == kInfinity) return;
  const double penalties = penalty_ * state.conflicts;
  double f = weigh_(state.cost + h);
  // A robot that ends before another has passed there must pay the penalty, or wait.
  const double until_free = graph_->cheapest_step * itinerary_->waiting_rate(itinerary_->last()) *
                            (end_is_free_at_ - state.time);
  if (until_free > h) f = std::min(f + penalty_, weigh_(state.cost + until_free));
  if (f + penalties > limit_) return;

  uint64_t interval = 0;
  for (const auto& visit : traffic_.visits(state.vertex)) {
    interval += (visit.first <= state.time) + (visit.last < state.time);
  }
  int& newest = newest_with(scramble(interval << 32 | state.stage) + state.vertex);
  for (int rival = newest; rival >= 0; rival = states_[rival].rival) {
    if (dominates(states_[rival], state)) return;
    if (dominates(state, states_[rival])) states_[rival].is_dominated = true;
  }
  state.rival = newest;
  newest = count(states_);
  states_.push_back(state);
  push({f + penalties, h, static_cast<uint32_t>(random_.bits()), newest});
  if (itinerary_->may_end(state.stage, state.vertex)) {
    double score = weigh_(state.cost) + penalties;
    traffic_.on_wait(state.vertex, state.time, Traffic::kForEver, [&](int) { score += penalty_; });
    if (score <= limit_) push({score, -1, 0, newest});
  }
}

// Whether the one could wait until the other's time, and be no worse off. After the horizon, time
// no longer matters, which keeps the search finite where driving is cheaper than waiting.
bool PathFinder::dominates(const State& one, const State& other) const {
  const int horizon = std::max(traffic_.horizon(), itinerary_->last_release());
  const int waits = std::min(other.time, horizon) - std::min(one.time, horizon);
  const double costlier =
      one.cost + graph_->wait_cost * itinerary_->waiting_rate(one.stage) * waits - other.cost;
  const double worst = costlier > 0 ? costlier : weigh_.least_slope() * costlier;
  return waits >= 0 && worst + penalty_ * (one.conflicts - other.conflicts) <= 0;
}

int& PathFinder::newest_with(uint64_t key) {
  const auto slot_of = [&](uint64_t wanted) -> std::pair<uint64_t, int>& {
    const size_t mask = table_.size() - 1;
    size_t slot = scramble(wanted) & mask;
    while (table_[slot].second >= 0 && table_[slot].first != wanted) slot = (slot + 1) & mask;
    return table_[slot];
  };
  if (2 * states_.size() > table_.size()) {
    const std::vector<std::pair<uint64_t, int>> old = table_;
    table_.assign(4 * old.size(), {0, -1});
    for (const auto& entry : old) {
      if (entry.second >= 0) slot_of(entry.first) = entry;
    }
  }
  auto& entry = slot_of(key);
  entry.first = key;
  return entry.second;
}

void PathFinder::push(const Entry& entry) {
  open_.push_back(entry);
  std::push_heap(open_.begin(), open_.end());
}

Route PathFinder::route_to(int index) const {
  Route route{std::vector<int>(states_[index].time + 1), states_[index].cost};
  for (int until = count(route.path); index >= 0; index = states_[index].parent) {
    const State& state = states_[index];
    std::fill(route.path.begin() + state.time, route.path.begin() + until, state.vertex);
    until = state.time;
  }
  return route;
}
