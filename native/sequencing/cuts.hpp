// Inequalities that every set of tours obeys, and their coefficients in the linear program.
#pragma once

#include "common.hpp"

// The arcs within each set, summed over the sets, and the single arcs number at most `limit`.
struct Cut {
  std::vector<std::vector<int>> sets;
  int limit;
  std::vector<std::pair<int, int>> single_arcs = {};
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
