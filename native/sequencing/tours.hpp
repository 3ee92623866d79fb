// The sequencing problem, numbered as in ms_star_ros/sequencing/tasks.py.
#pragma once

#include "common.hpp"

// Nodes from a start, through goals, to an end.
using Tour = std::vector<int>;

// Rows are starts and then goals; columns are goals and then ends. The entries are borrowed.
struct CostTable {
  const double* entries;
  int robots, rows, columns;
  const bool* rights = nullptr;  // a row for each robot; without them, all may take all
  bool ends_anywhere = false;    // then there is one end, which all robots share
  bool makespan = false;

  int nodes() const { return robots + columns; }
  int goals() const { return rows - robots; }

  double arc(int tail, int head) const {
    return entries[static_cast<size_t>(tail) * columns + head - robots];
  }
  bool allows(int robot, int node) const {
    return !rights || rights[static_cast<size_t>(robot) * columns + node - robots];
  }
  double length(const Tour& tour) const {
    double total = 0;
    for (int i = 1; i < count(tour); ++i) total += arc(tour[i - 1], tour[i]);
    return total;
  }

  // In a symmetric table, the cost of joining two nodes, whichever way round the tour then runs.
  double between(int one, int other) const {
    if (one > other) std::swap(one, other);
    if (one >= rows || other < robots) return kInfinity;
    return arc(one, other);
  }
};
