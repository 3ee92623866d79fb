// Minimum cuts in a small undirected network.
#pragma once

#include "common.hpp"

// Node numbers, in rising order.
using NodeSet = std::vector<int>;

// A flow below this counts as none.
constexpr double kNoFlow = 1e-7;

class Network {
 public:
  explicit Network(int nodes) : links_of_(nodes), reached_by_(nodes, kUnreached) {}
  void join(int one, int other, double capacity);

  enum Side { kSmallest, kLargest };
  // The sources' side of a minimum cut, or nothing if `enough` can flow.
  NodeSet small_cut(const NodeSet& sources, int sink, double enough, Side side = kSmallest);
  // The connected pieces, and the cuts below `enough` of Gusfield's tree on each.
  std::vector<NodeSet> cut_tree(double enough);

 private:
  static constexpr int kUnreached = -2, kSource = -1, kNoSink = -1;
  struct Link {
    int head;
    double capacity, flow;
  };

  template <typename MayUse>
  NodeSet reach(NodeSet sources, int sink, MayUse may_use);
  void forget(const NodeSet& reached);
  double augment(int sink, std::vector<int>& used);
  NodeSet largest_side(const NodeSet& sources, int sink);

  std::vector<Link> links_;  // the two directions of an edge are neighbours
  std::vector<std::vector<int>> links_of_;
  std::vector<int> reached_by_;
};
