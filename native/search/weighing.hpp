// What one robot's cost adds to the objective that routing minimises.
#pragma once

#include "common.hpp"

// For the total, that is the cost itself. For the makespan, only what lies beyond `limit` counts
// in full, so robots with time to spare are the ones that give way.
struct Weighing {
  double limit = kInfinity;

  double least_slope() const { return limit == kInfinity ? 1 : 0.05; }
  double operator()(double cost) const {
    return cost > limit ? least_slope() * limit + (cost - limit) : least_slope() * cost;
  }
};
