// The sequencing problem, numbered as in ms_star_ros/sequencing/tasks.py.
#pragma once

#include "common.hpp"

// Nodes from a start, through goals, to an end.
using Tour = std::vector<int>;

// Rows are starts and then goals; columns are goals and then ends. The entries are borrowed.
struct CostTable {
  const double* entries;
  int robots, rows, columns;

  int nodes() const { return robots + columns; }

  // The cost of joining two nodes, whichever way round the tour then runs.
  double between(int one, int other) const {
    if (one > other) std::swap(one, other);
    if (one >= rows || other < robots) return kInfinity;
    return entries[static_cast<size_t>(one) * columns + other - robots];
  }
};
