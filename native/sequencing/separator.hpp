// Finds the cuts that a fractional flow breaks, and sets to branch on.
#pragma once

#include <map>
#include <optional>

#include "sequencing/clusters.hpp"
#include "sequencing/cuts.hpp"

class Separator {
 public:
  // A node has at most `most_edges` edges in any set of tours.
  Separator(const CostTable& costs, std::vector<int> most_edges);
  void set_flow(const Arcs& arcs, const std::vector<double>& flow);

  // Sets of goals that the flow enters less than once.
  std::vector<Cut> broken_subtours();

  // A comb is a handle H, and teeth that each lie partly in it. A tooth T holds |T| - 1 edges only
  // if it is connected, and then one of them leaves H. So if all t teeth are, the edges within H
  // number at most (most_edges(H) - t) / 2, rounded down. On a floor, this stops two half robots
  // from sweeping a corridor in opposite directions.
  std::vector<Cut> broken_combs(int most);

  // Sets with a fractional number of edges within, and that number; the weightiest first.
  std::vector<std::pair<NodeSet, double>> fractional_sets(int most);

 private:
  using Edge = std::pair<int, int>;
  // It lacks `deficit` edges to be connected.
  struct Tooth {
    NodeSet nodes;
    double deficit;
  };
  enum ToothKind { kPair, kSmallest, kLargest };

  bool is_goal(int node) const { return node >= costs_.robots && node < costs_.rows; }
  const std::vector<Cluster>& clusters();
  Network goal_network() const;
  double flow_within(const NodeSet& set);
  const Tooth& tooth(Edge edge, ToothKind kind, Network& goals);
  std::pair<double, Cut> best_comb(const NodeSet& handle, ToothKind kind, Network& goals);

  CostTable costs_;
  std::vector<int> most_edges_;
  std::optional<std::vector<Cluster>> clusters_;
  std::map<Edge, double> flow_;  // both ways together
  std::vector<std::vector<std::pair<int, double>>> incident_;
  std::map<std::pair<Edge, ToothKind>, Tooth> teeth_;
  std::vector<char> marked_;
};
