// A fleet's motion as single moves in one order. Each is a straight line that keeps two radii
// from all the other robots, which stand still meanwhile.
#pragma once

#include "floor/geometry.hpp"

struct Move {
  int robot;
  Point from, to;
  bool pinned = false;    // the robot must really reach `to`
  int stop = -1;          // the one that it has then reached
  double seconds = 0;     // the least that it takes; a stay is a move of no length
  double not_before = 0;  // the second from which it may begin
  double speed = 0;       // in cells a second, once it is being timed

  Segment line() const { return {from, to}; }
  bool has_length() const { return squared(to - from) > 1e-14; }
};

using Moves = std::vector<Move>;
