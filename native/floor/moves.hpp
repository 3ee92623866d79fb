// A fleet's motion as single moves in one order. Each is a straight line that keeps two radii
// from all the other robots, which stand still meanwhile.
#pragma once

#include "floor/clearance.hpp"

struct Moves {
  Polyline starts;
  std::vector<int> robots;
  Polyline targets;
};

// Moves the targets that are not pinned, to shorten the robots' ways. The order stays safe.
void straighten(const Clearance& clearance, Moves& moves, const std::vector<bool>& pinned);

// The earliest time for each move, when it must wait for the earlier ones that come within two
// radii of it. Moves that are far apart may then overlap in time.
std::vector<int64_t> earliest_times(const Moves& moves, const std::vector<int64_t>& durations,
                                    double radius);
