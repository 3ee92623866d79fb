// Who is where at each step.
#pragma once

#include <climits>

#include "graph/distances.hpp"

// For 0 <= first <= last. It is one test that seldom holds, where each of two would be a toss-up.
inline bool is_within(int time, int first, int last) {
  return static_cast<unsigned>(time - first) <= static_cast<unsigned>(last - first);
}

class Traffic {
 public:
  static constexpr int kForEver = INT_MAX - 1, kNowhere = -1;
  // A robot stands on a vertex from one step to another, and then moves to `next`.
  struct Visit {
    int first, last, robot, next;
  };

  Traffic(const Graph& graph, bool may_rotate)
      : visits_(graph.size(), {}), may_rotate_(may_rotate) {}

  void add(int robot, const std::vector<int>& path);
  void remove(int robot, const std::vector<int>& path);

  const std::vector<Visit>& visits(int vertex) const {
    const auto& own = visits_.get(vertex);
    lookups += 2 + own.size();
    return own;
  }
  // Nearly all of routing's time goes with these, so they measure it.
  mutable int64_t lookups = 0;

  // Nobody moves after this step.
  int horizon() const { return horizon_; }

  // The other robot of each conflict that the path has, once for each conflict.
  std::vector<int> conflicts(int robot, const std::vector<int>& path) const;
  // The other robots that come to some vertex of the path, whenever they do.
  std::vector<int> crossers(int robot, const std::vector<int>& path) const;

  // Calls meet(robot) for each robot in the way of a move that arrives at `time`.
  template <typename Meet>
  void on_move(int from, int to, int time, Meet meet) const {
    for (const Visit& visit : visits(to)) {
      if (!is_within(time, visit.first, visit.last + 1)) continue;
      if (time <= visit.last || closes_cycle(from, visit.next, time)) meet(visit.robot);
    }
  }

  // Calls meet(robot) for each robot that runs into one that stands there from `since` to `until`.
  template <typename Meet>
  void on_wait(int vertex, int since, int until, Meet meet) const {
    for (const Visit& visit : visits(vertex)) {
      if (is_within(visit.first, since, until) && visit.first != since) meet(visit.robot);
    }
  }

 private:
  // Whether the queue that moves on to `ahead` comes round to `from`. Two robots would swap.
  bool closes_cycle(int from, int ahead, int time) const {
    return ahead == from || (!may_rotate_ && rotates(from, ahead, time));
  }
  bool rotates(int from, int ahead, int time) const;

  PagedArray<std::vector<Visit>, 6> visits_;
  bool may_rotate_;
  int horizon_ = 0, robots_ = 0;
};
