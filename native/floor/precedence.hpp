// For the dispatcher: which segments of other robots each segment must wait for. Units are metres.
#pragma once

#include "floor/geometry.hpp"

struct TimedSegment {
  int robot;
  Segment line;
  double leaves, arrives;
};

// Pairs of an earlier and a later segment that come within `apart`, sorted by the later. A robot
// clears its segments in order, so only its last one is listed for each. Each robot's segments must
// be in a row, and so short that two which cross are too near at an end too.
std::vector<std::pair<int, int>> order_segments(const std::vector<TimedSegment>& segments,
                                                double apart);
