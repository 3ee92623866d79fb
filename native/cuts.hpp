// Inequalities that every set of tours obeys, and finding those that a fractional one breaks.
#pragma once

#include "common.hpp"

// The arcs within each set, summed over the sets, number at most `limit`.
struct Cut {
  std::vector<std::vector<int>> sets;
  int limit;
};

struct Arcs {
  std::vector<int> tails, heads;
};

// The coefficients of the cuts on the arcs, ordered by cut.
struct CutMatrix {
  std::vector<int> cuts, arcs;
  std::vector<double> values;
};
CutMatrix cut_matrix(const std::vector<const Cut*>& cuts, const Arcs& arcs, int nodes);

// Adds each cut's price to the entries of a cost table that it counts.
void add_cut_prices(const std::vector<const Cut*>& cuts, const std::vector<double>& prices,
                    int robots, int rows, int columns, double* table);

// Sets of goals that the flow enters less than once. Goals are the nodes from `first_goal` up to
// `first_end`.
std::vector<Cut> broken_subtour_cuts(const Arcs& arcs, const std::vector<double>& flow,
                                     int first_goal, int first_end);

// Blossoms, which rule out odd cycles of half edges. A node has at most `most_edges` edges.
std::vector<Cut> broken_blossom_cuts(const Arcs& arcs, const std::vector<double>& flow,
                                     const std::vector<int>& most_edges);
