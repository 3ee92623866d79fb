// The best way for one more robot through the traffic.
//
// It is A* over stage, vertex and the intervals between other robots' comings and goings, as in
// safe-interval path planning, so a long wait costs no more states than a short one.
#pragma once

#include "graph/itinerary.hpp"
#include "search/traffic.hpp"
#include "search/weighing.hpp"

struct Route {
  std::vector<int> path;
  double cost = 0;
};

class PathFinder {
 public:
  PathFinder(const Traffic& traffic, Random& random, int64_t& work)
      : traffic_(traffic), random_(random), work_(work) {}

  // A route of least weigh(cost) + penalty * conflicts, or nearly, with ties broken at random. It
  // is empty if that is above `limit`. Adds the states that it opens to the work.
  Route best_route(const Itinerary& itinerary, Weighing weigh, double penalty, double limit);

 private:
  struct State {
    int stage, vertex, time, conflicts;
    double cost;
    int parent;
    int rival = -1;  // the state before it with the same stage, vertex and interval
    bool is_dominated = false;
  };
  struct Entry {
    double f, h;
    uint32_t tie;
    int state;
    bool parks() const { return h < 0; }
    bool operator<(const Entry& other) const;
  };

  void expand(int index);
  void reach(State state);
  bool dominates(const State& one, const State& other) const;
  int& newest_with(uint64_t key);
  void push(const Entry& entry);
  Route route_to(int index) const;

  const Traffic& traffic_;
  Random& random_;
  int64_t& work_;

  const Itinerary* itinerary_ = nullptr;
  const Graph* graph_ = nullptr;
  Weighing weigh_;
  double penalty_ = 0, limit_ = 0;
  int end_is_free_at_ = 0;
  std::vector<State> states_;
  std::vector<Entry> open_;
  std::vector<std::pair<uint64_t, int>> table_;  // open addressing, from a key to a state
};
