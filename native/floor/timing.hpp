// Straightens ordered moves, and times them by who must have cleared a place first.
#pragma once

#include "floor/clearance.hpp"
#include "floor/moves.hpp"

// A robot drives straight from each point to the next, and a wait repeats a point.
struct Trajectory {
  Polyline points;
  std::vector<double> seconds;
  std::vector<std::pair<int, int>> arrivals;  // each stop that it does, and the entry there
};

// The speed is in cells a second.
std::vector<Trajectory> make_trajectories(const Clearance& clearance, const Polyline& starts,
                                          Moves moves, double speed, double margin);
