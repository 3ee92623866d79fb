// Finds the robots whose timed trajectories come too near each other. The checker uses it.
#pragma once

#include "floor/geometry.hpp"

// A robot drives straight from each point to the next, and then stands for ever.
struct TimedWay {
  std::vector<double> seconds;
  Polyline points;
};

struct NearMiss {
  int one, other;
  double seconds, distance;
};

// The worst moment of each pair that comes too near. Robots that start nearer than `apart` may not
// come nearer still, until they have parted. Times must rise from 0.
std::vector<NearMiss> near_misses(const std::vector<TimedWay>& ways, double apart, double slack);
