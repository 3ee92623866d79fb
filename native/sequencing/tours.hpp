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
  // Robots of different speeds: the entries go on with more tables, none of which is less than the
  // first anywhere, and this says which is each robot's.
  const int* layers = nullptr;

  // The table of one robot. The first table bounds those of all.
  CostTable of(int robot) const {
    CostTable own = *this;
    if (layers) own.entries += static_cast<size_t>(layers[robot]) * rows * columns;
    own.layers = nullptr;
    return own;
  }

  int nodes() const { return robots + columns; }
  int goals() const { return rows - robots; }

  double arc(int tail, int head) const {
    return entries[static_cast<size_t>(tail) * columns + head - robots];
  }
  double detour(int before, int goal, int after) const {
    return arc(before, goal) + arc(goal, after) - arc(before, after);
  }
  bool allows(int robot, int node) const {
    return !rights || rights[static_cast<size_t>(robot) * columns + node - robots];
  }
  double length(const Tour& tour) const {
    const CostTable own = of(tour[0]);
    double total = 0;
    for (int i = 1; i < count(tour); ++i) total += own.arc(tour[i - 1], tour[i]);
    return total;
  }

  // In a symmetric table, the cost of joining two nodes, whichever way round the tour then runs.
  double between(int one, int other) const {
    if (one > other) std::swap(one, other);
    if (one >= rows || other < robots) return kInfinity;
    return arc(one, other);
  }
};
