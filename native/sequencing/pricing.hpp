// The tours whose length, less the prices of their goals and ends, is least.
//
// Labels run backward from the ends, so robots with the same rights share them. A tour may come
// back to a goal once it has passed one that does not remember it: the ng-routes of Baldacci,
// Mingozzi and Roberti. That only lowers the least value, so bounds from it hold.
#pragma once

#include <functional>
#include <map>

#include "sequencing/tours.hpp"

struct Priced {
  std::vector<Tour> tours;
  std::vector<double> least;  // for each robot
  bool is_exhaustive;         // otherwise there may be cheaper tours
  int64_t work = 0;
};

// `prices` has an entry for each node, and `tours` gets a few of each robot that are cheaper than
// its start's price. `memories` lists, for each goal, the up to 32 that it remembers, itself first.
// `charges` are paid by the tours that begin with their nodes. No tour is longer than its robot's
// entry in `longest`. `direct` is a table that bounds the way from each start to each goal.
// A search that is not `exact` is much quicker. Either gives up after `most_work`.
// `check` is called now and then, and may throw.
Priced price_tours(const CostTable& costs, const CostTable& direct,
                   const std::vector<double>& prices, const std::vector<std::vector<int>>& memories,
                   const std::map<Tour, double>& charges, const std::vector<double>& longest,
                   bool exact, int64_t most_work, const std::function<void()>& check);
