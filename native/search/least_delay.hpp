// How much time a few robots must lose to each other, whatever the rest of the fleet does.
#pragma once

#include <functional>

#include "graph/itinerary.hpp"

// One way for a robot to go. If it `parks` it stays where it ends, and otherwise it vanishes there.
// It may lose `spare` on it, if each robot has a limit of its own.
struct Option {
  Itinerary way;
  bool parks;
  double spare;
};

// Each robot has some options, which differ only in their last stop. This is a lower bound on the
// least cost, beyond that of the shortest paths of the options taken, at which the robots can
// follow them without conflict. It is exact unless it reaches `enough` or the work runs out.
// The graph must have no durations.
//
// With `own_limits`, the answer is 0, or infinite if it is proved that some robot must lose more
// than it can spare. `work` is lowered by what is spent. `check` is called now and then, and
// may throw.
double least_delay(const Graph& graph, const std::vector<std::vector<Option>>& options,
                   bool own_limits, double enough, int64_t& work,
                   const std::function<void()>& check);
