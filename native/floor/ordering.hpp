// Turns tours on the lattice into single moves, in an order in which each is safe.
//
// Robots use each vertex in the order of the tours, and vertices are two radii apart. A robot that
// stays at a stop, or has finished, stands between vertices, with its way back reserved. The
// others go round it, or wait. Where a robot is in the way for good, it makes room and comes back.
// As a last resort, a robot with the same rights takes the job over.
#pragma once

#include <optional>
#include <stdexcept>

#include "floor/crowd.hpp"
#include "floor/lattice.hpp"

// A stop of a goal, or a robot's end.
struct FloorStop {
  int id;
  Polyline leg;  // from its vertex to its point; of an end, only the point
  std::optional<double> heading;
  int step = 0, last_step = 0;  // of its stay on the lattice
  double seconds = 0;
  bool is_bound = false;  // to the robot that has begun its goal, or has a load on board
  double not_before = 0;
};

struct FloorTour {
  std::vector<int> path;
  std::vector<FloorStop> stops;
  std::optional<FloorStop> end;
  int rights;  // equal for robots that may trade their tours
};

// A robot could not get past the others to a point.
struct Standoff {
  int robot;
  Point point;
};

// `parking` leads the robots from their starts to the first vertices of their tours. `undocking`
// would lead them from their ends to the last vertices. No robots may rotate in a cycle in the
// tours. Throws Standoff.
Moves order_moves(const Lattice& lattice, const Rules& rules, const Polyline& starts,
                  const Moves& parking, const std::vector<FloorTour>& tours,
                  const Moves& undocking);
