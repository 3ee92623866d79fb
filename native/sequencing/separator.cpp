#include "sequencing/separator.hpp"

#include <cmath>
#include <set>

namespace {

// Cuts that are broken by less cost more simplex steps than they gain.
constexpr double kWorthCutting = 0.02;
// Larger sets make rows so dense that they slow the simplex down.
constexpr int kLargestSet = 200;
// In the network of goals, all starts and ends act as this node.
constexpr int kTerminals = 0;

bool holds(const NodeSet& set, int node) {
  return std::binary_search(set.begin(), set.end(), node);
}

// Whether one edge could cross the handle's border within both teeth.
bool could_share_a_crossing(const NodeSet& one, const NodeSet& other, const NodeSet& handle) {
  bool share_a_node[2] = {false, false};
  for (const int node : one) {
    if (holds(other, node)) share_a_node[holds(handle, node)] = true;
  }
  return share_a_node[0] && share_a_node[1];
}

template <typename T>
std::vector<T> best_few(std::vector<std::pair<double, T>> scored, int most) {
  std::stable_sort(scored.begin(), scored.end(),
                   [](auto& a, auto& b) { return a.first > b.first; });
  std::vector<T> best;
  for (int i = 0; i < std::min(most, count(scored)); ++i)
    best.push_back(std::move(scored[i].second));
  return best;
}

}  // namespace

Separator::Separator(const CostTable& costs, std::vector<int> most_edges)
    : costs_(costs), most_edges_(std::move(most_edges)), marked_(most_edges_.size()) {}

void Separator::set_flow(const Arcs& arcs, const std::vector<double>& flow) {
  flow_.clear();
  teeth_.clear();
  for (int arc = 0; arc < count(flow); ++arc) {
    if (flow[arc] > kNoFlow) flow_[std::minmax(arcs.tails[arc], arcs.heads[arc])] += flow[arc];
  }
  incident_.assign(most_edges_.size(), {});
  for (const auto& [edge, amount] : flow_) {
    incident_[edge.first].emplace_back(edge.second, amount);
    incident_[edge.second].emplace_back(edge.first, amount);
  }
}

const std::vector<Cluster>& Separator::clusters() {
  // An end that the robots share is near to everything, and would make one cluster of all.
  const int nodes =
      costs_.nodes() - (most_edges_.back() == costs_.robots && costs_.nodes() == costs_.rows + 1);
  if (!clusters_) clusters_ = find_clusters(costs_, nodes, kLargestSet);
  return *clusters_;
}

Network Separator::goal_network() const {
  Network network(costs_.rows);
  for (const auto& [edge, amount] : flow_) {
    const int one = is_goal(edge.first) ? edge.first : kTerminals;
    const int other = is_goal(edge.second) ? edge.second : kTerminals;
    if (one != other) network.join(one, other, amount);
  }
  return network;
}

double Separator::flow_within(const NodeSet& set) {
  double total = 0;
  for (const int node : set) {
    marked_[node] = true;
    for (const auto& [other, amount] : incident_[node]) total += marked_[other] * amount;
  }
  for (const int node : set) marked_[node] = false;
  return total;
}

std::vector<Cut> Separator::broken_subtours() {
  std::vector<Cut> cuts;
  for (const auto& [edge, amount] : flow_) {
    if (amount > 1 + kWorthCutting) cuts.push_back({{{edge.first, edge.second}}, 1});
  }
  Network network = goal_network();
  std::vector<bool> covered(costs_.rows);
  for (int goal = costs_.robots; goal < costs_.rows; ++goal) {
    if (covered[goal]) continue;
    const NodeSet side = network.small_cut({goal}, kTerminals, 2 - 2 * kWorthCutting);
    for (const int node : side) covered[node] = true;
    if (count(side) > 2) cuts.push_back({{side}, count(side) - 1});
  }
  return cuts;
}

// Besides an edge's own two nodes, the set of goals round it that is most nearly one path.
const Separator::Tooth& Separator::tooth(Edge edge, ToothKind kind, Network& goals) {
  if (!is_goal(edge.first) || !is_goal(edge.second)) kind = kPair;
  const auto [entry, is_new] = teeth_.emplace(std::pair(edge, kind), Tooth{});
  if (!is_new) return entry->second;
  NodeSet nodes{edge.first, edge.second};
  if (kind != kPair) {
    const auto side = kind == kLargest ? Network::kLargest : Network::kSmallest;
    const NodeSet grown = goals.small_cut(nodes, kTerminals, 4, side);
    if (!grown.empty() && count(grown) <= kLargestSet) nodes = grown;
  }
  return entry->second = {nodes, count(nodes) - 1 - flow_within(nodes)};
}

// Returns by how much the flow breaks the comb.
std::pair<double, Cut> Separator::best_comb(const NodeSet& handle, ToothKind kind, Network& goals) {
  int ends = 0;
  std::vector<const Tooth*> candidates, teeth;
  for (const int node : handle) ends += most_edges_[node];
  const double within = flow_within(handle);
  for (const int node : handle) marked_[node] = true;
  std::vector<Edge> crossing;
  for (const int node : handle) {
    for (const auto& entry : incident_[node]) {
      if (!marked_[entry.first]) crossing.push_back(std::minmax(node, entry.first));
    }
  }
  for (const int node : handle) marked_[node] = false;
  for (const Edge& edge : crossing) candidates.push_back(&tooth(edge, kind, goals));
  std::stable_sort(candidates.begin(), candidates.end(),
                   [](auto a, auto b) { return a->deficit < b->deficit - kNoFlow; });

  double deficit = 0, most_broken = 0;
  int best_teeth = 0;
  for (const Tooth* candidate : candidates) {
    const auto clashes = [&](const Tooth* other) {
      return could_share_a_crossing(candidate->nodes, other->nodes, handle);
    };
    if (deficit >= 0.5) break;
    if (std::any_of(teeth.begin(), teeth.end(), clashes)) continue;
    teeth.push_back(candidate);
    deficit += candidate->deficit;
    const double broken = within - deficit - std::floor((ends - count(teeth)) / 2.0);
    if (broken > most_broken) most_broken = broken, best_teeth = count(teeth);
  }
  // With no teeth, an odd handle must still be left by one edge.
  if (within - ends / 2 > most_broken) most_broken = within - ends / 2, best_teeth = 0;
  if (most_broken <= kWorthCutting) return {};

  Cut cut{{handle}, static_cast<int>(std::floor((ends - best_teeth) / 2.0))};
  for (int i = 0; i < best_teeth; ++i) {
    cut.sets.push_back(teeth[i]->nodes);
    cut.limit += count(teeth[i]->nodes) - 1;
  }
  return {most_broken, cut};
}

// The handles tried are the map's clusters, and the minimum cuts with the weights that Letchford,
// Reinelt and Theis give for blossoms.
std::vector<Cut> Separator::broken_combs(int most) {
  Network doubts(costs_.nodes()), goals = goal_network();
  for (const auto& [edge, amount] : flow_) {
    if (amount < 1 - kNoFlow) doubts.join(edge.first, edge.second, std::min(amount, 1 - amount));
  }
  std::map<NodeSet, double> moats;
  for (const Cluster& cluster : clusters()) moats.emplace(cluster.nodes, cluster.moat);
  for (NodeSet& handle : doubts.cut_tree(1.5)) moats.emplace(std::move(handle), 0);

  std::vector<std::pair<double, Cut>> combs;
  for (const auto& [handle, moat] : moats) {
    if (count(handle) < 2) continue;
    // Of equally broken combs, the one with larger teeth is harder to get round.
    std::pair<double, Cut> best;
    for (const ToothKind kind : {kLargest, kSmallest, kPair}) {
      auto comb = best_comb(handle, kind, goals);
      if (comb.first > best.first + kWorthCutting) best = std::move(comb);
    }
    if (best.first > 0) combs.emplace_back(best.first * (moat > 0 ? 2 : 1), std::move(best.second));
  }
  return best_few(std::move(combs), most);
}

std::vector<std::pair<NodeSet, double>> Separator::fractional_sets(int most) {
  std::vector<std::pair<double, std::pair<NodeSet, double>>> sets;
  const auto consider = [&](const NodeSet& set, double weight) {
    const double within = flow_within(set), doubt = std::abs(within - std::round(within));
    if (doubt > 1e-6) sets.push_back({doubt * (weight + 1e-12), {set, within}});
  };
  for (const Cluster& cluster : clusters()) consider(cluster.nodes, 2 * cluster.moat);
  for (const auto& [edge, amount] : flow_) {
    consider({edge.first, edge.second}, costs_.between(edge.first, edge.second) / 2);
  }
  return best_few(std::move(sets), most);
}
