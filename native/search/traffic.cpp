#include "search/traffic.hpp"

#include <tuple>

void Traffic::add(int robot, const std::vector<int>& path) {
  for (int time = 0; time < count(path); ++time) {
    const int next = time + 1 < count(path) ? path[time + 1] : kParks;
    visits_.edit(path[time]).push_back({time, robot, next});
  }
  horizon_ = std::max(horizon_, count(path));
}

void Traffic::remove(int robot, const std::vector<int>& path) {
  const auto is_own = [&](const Visit& visit) { return visit.robot == robot; };
  for (const int vertex : path) {
    auto& visits = visits_.edit(vertex);
    visits.erase(std::remove_if(visits.begin(), visits.end(), is_own), visits.end());
  }
}

std::vector<int> Traffic::conflicts(int robot, const std::vector<int>& path) const {
  std::vector<int> others;
  const auto meet = [&](int other) {
    if (other != robot) others.push_back(other);
  };
  for (int time = 1; time < count(path); ++time) on_step(path[time - 1], path[time], time, meet);
  on_parking(path.back(), count(path) - 1, meet);
  return others;
}

std::vector<int> Traffic::crossers(int robot, const std::vector<int>& path) const {
  std::vector<int> others;
  for (const int vertex : path) {
    for (const Visit& visit : visits_.get(vertex)) {
      if (visit.robot != robot && !contains(others, visit.robot)) others.push_back(visit.robot);
    }
  }
  return others;
}

Route Traffic::best_route(const Itinerary& itinerary, double penalty, double limit, Random& random,
                          int64_t& work) const {
  struct State {
    int stage, vertex, time, parent;
    double cost, score;  // the score is the cost plus the penalties
  };
  struct Entry {
    double f, h;
    uint32_t tie;
    int state;
    bool parks;
    bool operator<(const Entry& other) const {
      return std::tie(other.f, other.h, other.tie, other.state) < std::tie(f, h, tie, state);
    }
  };
  std::vector<State> states;
  std::priority_queue<Entry> open;
  std::unordered_map<uint64_t, double> best_score;

  // After the horizon, time no longer matters. That keeps the search finite with free waits.
  const auto key = [&](const State& state) {
    const uint64_t time = std::min(state.time, horizon_);
    return scramble(time << 32 | static_cast<uint32_t>(state.stage)) + state.vertex;
  };
  const auto reach = [&](const State& state) {
    const double h = itinerary.remaining(state.stage, state.vertex);
    if (state.score + h > limit) return;
    const auto [known, is_new] = best_score.try_emplace(key(state), state.score);
    if (!is_new && known->second <= state.score) return;
    known->second = state.score;
    open.push({state.score + h, h, static_cast<uint32_t>(random.bits()), count(states), false});
    if (itinerary.may_end(state.stage, state.vertex)) {
      double score = state.score;
      on_parking(state.vertex, state.time, [&](int) { score += penalty; });
      if (score <= limit) open.push({score, -1, 0, count(states), true});
    }
    states.push_back(state);
  };

  const int start = itinerary.start(), first_stage = itinerary.stage_after(1, start);
  reach({first_stage, start, 0, -1, 0, 0});
  // Beyond this, one route would hold up cancelling. Any conflict left is settled later.
  constexpr int kMostStates = 150'000;
  while (!open.empty() && !open.top().parks && count(states) < kMostStates) {
    const int index = open.top().state;
    open.pop();
    const State state = states[index];
    if (best_score[key(state)] < state.score) continue;
    graph_.for_each_step(state.vertex, [&](int next, double cost) {
      double score = state.score + cost;
      on_step(state.vertex, next, state.time + 1, [&](int) { score += penalty; });
      const int stage = itinerary.stage_after(state.stage, next);
      reach({stage, next, state.time + 1, index, state.cost + cost, score});
    });
  }
  work += count(states);
  if (open.empty()) return {};
  if (!open.top().parks)
    return {itinerary.shortest_path(), itinerary.remaining(first_stage, start)};

  Route route{{}, states[open.top().state].cost};
  for (int index = open.top().state; index >= 0; index = states[index].parent) {
    route.path.push_back(states[index].vertex);
  }
  std::reverse(route.path.begin(), route.path.end());
  return route;
}
