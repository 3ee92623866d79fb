#include "sequencing/clusters.hpp"

#include <map>
#include <numeric>

namespace {

// Prim's algorithm. A node comes after its parent in `order`, and a root has none.
struct Forest {
  Forest(const CostTable& costs, int nodes) : parent(nodes, -1), length(nodes, kInfinity) {
    std::vector<int> left(nodes);
    std::iota(left.begin(), left.end(), 0);
    const auto is_nearer = [&](int one, int other) { return length[one] < length[other]; };
    while (!left.empty()) {
      const auto nearest = std::min_element(left.begin(), left.end(), is_nearer);
      const int node = order.emplace_back(*nearest);
      left.erase(nearest);
      for (const int other : left) {
        if (costs.between(node, other) >= length[other]) continue;
        length[other] = costs.between(node, other);
        parent[other] = node;
      }
    }
  }

  std::vector<int> order, parent;
  std::vector<double> length;
};

}  // namespace

std::vector<Cluster> find_clusters(const CostTable& costs, int nodes, int largest) {
  const Forest forest(costs, nodes);
  std::map<NodeSet, double> moats;
  const auto keep = [&](const NodeSet& members, double moat) {
    const int size = count(members);
    if (std::min(size, nodes - size) > largest || std::min(size, nodes - size) < 2) return;
    std::vector<bool> inside(nodes);
    for (const int node : members) inside[node] = true;
    NodeSet smaller;
    for (int node = 0; node < nodes; ++node) {
      if (inside[node] == (2 * size <= nodes)) smaller.push_back(node);
    }
    moats.emplace(smaller, moat);
  };
  const auto move_members = [](NodeSet& from, NodeSet& to) {
    to.insert(to.end(), from.begin(), from.end());
    NodeSet().swap(from);
  };

  std::vector<NodeSet> below(nodes), members(nodes);
  for (int node = 0; node < nodes; ++node) below[node] = members[node] = {node};
  std::vector<int> children;
  for (auto node = forest.order.rbegin(); node != forest.order.rend(); ++node) {
    if (forest.parent[*node] < 0) continue;
    children.push_back(*node);
    keep(below[*node], forest.length[*node]);
    move_members(below[*node], below[forest.parent[*node]]);
  }

  std::stable_sort(children.begin(), children.end(),
                   [&](int one, int other) { return forest.length[one] < forest.length[other]; });
  std::vector<int> cluster_of(nodes);
  std::iota(cluster_of.begin(), cluster_of.end(), 0);
  for (const int child : children) {
    const int one = cluster_of[child], other = cluster_of[forest.parent[child]];
    keep(members[one], forest.length[child]);
    keep(members[other], forest.length[child]);
    for (const int node : members[one]) cluster_of[node] = other;
    move_members(members[one], members[other]);
  }

  std::vector<Cluster> clusters;
  for (const auto& [set, moat] : moats) clusters.push_back({set, moat});
  return clusters;
}
