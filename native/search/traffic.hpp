// Who is where at each step, and the best way for one more robot through them.
#pragma once

#include "graph/distances.hpp"

struct Route {
  std::vector<int> path;
  double cost = 0;
};

class Traffic {
 public:
  explicit Traffic(const Graph& graph) : graph_(graph), visits_(graph.size(), {}) {}

  void add(int robot, const std::vector<int>& path);
  void remove(int robot, const std::vector<int>& path);

  // The other robot of each conflict that the path has, once for each conflict.
  std::vector<int> conflicts(int robot, const std::vector<int>& path) const;
  // The other robots that come to some vertex of the path, whenever they do.
  std::vector<int> crossers(int robot, const std::vector<int>& path) const;

  // The route of least cost + penalty * conflicts, by A* over stage, vertex and time. Ties are
  // broken at random. The route is empty if the least is above `limit`. Adds the states that it
  // opens to `work`.
  Route best_route(const Itinerary& itinerary, double penalty, double limit, Random& random,
                   int64_t& work) const;

 private:
  static constexpr int kParks = -1;
  struct Visit {
    int time, robot, next;
  };

  // Calls meet(robot) for each robot in the way of a step that arrives at `time`.
  template <typename Meet>
  void on_step(int from, int to, int time, Meet meet) const {
    for (const Visit& visit : visits_.get(to)) {
      const bool is_there = visit.time == time || (visit.next == kParks && visit.time < time);
      const bool swaps = visit.time == time - 1 && visit.next == from && from != to;
      if (is_there || swaps) meet(visit.robot);
    }
  }

  // Calls meet(robot) for each robot that would run into one that parks at `time`.
  template <typename Meet>
  void on_parking(int vertex, int time, Meet meet) const {
    for (const Visit& visit : visits_.get(vertex)) {
      if (visit.time > time) meet(visit.robot);
    }
  }

  const Graph& graph_;
  PagedArray<std::vector<Visit>, 6> visits_;
  int horizon_ = 0;  // nobody moves after this step
};
