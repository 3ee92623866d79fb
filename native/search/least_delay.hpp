// How much time a few robots must lose to each other, whatever the rest of the fleet does.
#pragma once

#include "graph/itinerary.hpp"

// A lower bound on the least cost, beyond that of their shortest paths, at which the robots can
// follow their itineraries without conflict. A robot that `parks` stays where it ends; any other
// vanishes there. The bound is exact unless it reaches `enough` or the work runs out.
//
// With `spare`, each robot may lose up to its entry and no more. The answer is then 0, or infinite
// if that is proved impossible. `work` is lowered by what is spent.
double least_delay(const Graph& graph, const std::vector<Itinerary>& itineraries,
                   const std::vector<bool>& parks, const std::vector<double>& spare, double enough,
                   int64_t& work);
