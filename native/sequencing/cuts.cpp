#include "sequencing/cuts.hpp"

CutMatrix cut_matrix(const std::vector<const Cut*>& cuts, const Arcs& arcs, int nodes) {
  std::vector<std::vector<int>> leaving(nodes);
  for (int arc = 0; arc < count(arcs.tails); ++arc) leaving[arcs.tails[arc]].push_back(arc);
  CutMatrix matrix;
  std::vector<char> inside(nodes);
  std::vector<int> times(arcs.tails.size());
  for (int index = 0; index < count(cuts); ++index) {
    const size_t first = matrix.arcs.size();
    for (const auto& set : cuts[index]->sets) {
      for (const int node : set) inside[node] = true;
      for (const int node : set) {
        for (const int arc : leaving[node]) {
          if (inside[arcs.heads[arc]] && times[arc]++ == 0) matrix.arcs.push_back(arc);
        }
      }
      for (const int node : set) inside[node] = false;
    }
    for (const auto& [tail, head] : cuts[index]->single_arcs) {
      for (const int arc : leaving[tail]) {
        if (arcs.heads[arc] == head && times[arc]++ == 0) matrix.arcs.push_back(arc);
      }
    }
    for (size_t i = first; i < matrix.arcs.size(); ++i) {
      matrix.cuts.push_back(index);
      matrix.values.push_back(times[matrix.arcs[i]]);
      times[matrix.arcs[i]] = 0;
    }
  }
  return matrix;
}
