// Optimal tours by dynamic programming over the subsets of goals and ends, for a handful of each.
#pragma once

#include "sequencing/tours.hpp"

// Empty if there are no tours. It takes about robots * ends * 2^ends * 3^goals steps.
std::vector<Tour> best_tours_by_subsets(const CostTable& costs);
