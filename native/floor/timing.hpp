// Straightens ordered moves, and times them by who must have cleared a place first.
#pragma once

#include "floor/clearance.hpp"
#include "floor/moves.hpp"
#include "floor/rules.hpp"

// A robot drives straight from each point to the next, and a wait repeats a point.
struct Trajectory {
  Polyline points;
  std::vector<double> seconds;
  std::vector<std::pair<int, int>> arrivals;  // each stop that it does, and the entry there
};

// Each robot has its top speed, in cells a second. Where its limit changes, it has an entry.
std::vector<Trajectory> make_trajectories(const Clearance& clearance, const Rules& rules,
                                          const Polyline& starts, Moves moves,
                                          const std::vector<double>& speeds, double margin);
