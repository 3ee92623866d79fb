// The groups of nodes that the map itself sets apart: rooms, wings, the two sides of a corridor.
#pragma once

#include "sequencing/network.hpp"
#include "sequencing/tours.hpp"

struct Cluster {
  NodeSet nodes;
  double moat;  // the distance to the nearest node outside
};

// From a minimum spanning tree on the first `nodes` nodes: the clusters of single linkage, and
// the smaller side of each edge. Those with more than `largest` nodes are left out.
std::vector<Cluster> find_clusters(const CostTable& costs, int nodes, int largest);
