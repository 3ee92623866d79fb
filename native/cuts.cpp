#include "cuts.hpp"

#include <map>
#include <set>

namespace {

constexpr double kZero = 1e-7;
// Cuts that are broken by less cost more simplex steps than they gain.
constexpr double kWorthCutting = 0.02;

// An undirected network, for minimum cuts.
class Network {
 public:
  explicit Network(int nodes) : links_of_(nodes), reached_by_(nodes, kUnreached) {}

  void join(int one, int other, double capacity) {
    for (const auto& [tail, head] : {std::pair(one, other), std::pair(other, one)}) {
      links_of_[tail].push_back(count(links_));
      links_.push_back({head, capacity, 0});
    }
  }

  // The source's side of a minimum cut, or nothing if `enough` can flow.
  std::vector<int> small_cut(int source, int sink, double enough) {
    std::vector<int> side, used;
    while (enough > kZero) {
      side = reach(source, sink);
      const bool is_cut = reached_by_[sink] == kUnreached;
      if (!is_cut) enough -= augment(source, sink, used);
      for (const int node : side) reached_by_[node] = kUnreached;
      if (is_cut) break;
      side.clear();
    }
    for (const int link : used) links_[link].flow = links_[link ^ 1].flow = 0;
    std::sort(side.begin(), side.end());
    return side;
  }

 private:
  static constexpr int kUnreached = -2;
  struct Link {
    int head;
    double capacity, flow;
  };

  std::vector<int> reach(int source, int sink) {
    std::vector<int> reached{source};
    reached_by_[source] = -1;
    for (int i = 0; i < count(reached) && reached_by_[sink] == kUnreached; ++i) {
      for (const int index : links_of_[reached[i]]) {
        const Link& link = links_[index];
        if (reached_by_[link.head] != kUnreached || link.capacity - link.flow < kZero) continue;
        reached_by_[link.head] = index;
        reached.push_back(link.head);
      }
    }
    return reached;
  }

  double augment(int source, int sink, std::vector<int>& used) {
    const size_t first = used.size();
    double amount = kInfinity;
    for (int node = sink; node != source; node = links_[used.back() ^ 1].head) {
      used.push_back(reached_by_[node]);
      amount = std::min(amount, links_[used.back()].capacity - links_[used.back()].flow);
    }
    for (size_t i = first; i < used.size(); ++i) {
      links_[used[i]].flow += amount;
      links_[used[i] ^ 1].flow -= amount;
    }
    return amount;
  }

  std::vector<Link> links_;  // the two directions of an edge are neighbours
  std::vector<std::vector<int>> links_of_;
  std::vector<int> reached_by_;
};

// The flow between each pair of nodes, both ways together.
std::map<std::pair<int, int>, double> edge_flows(const Arcs& arcs,
                                                 const std::vector<double>& flow) {
  std::map<std::pair<int, int>, double> edges;
  for (int arc = 0; arc < count(flow); ++arc) {
    if (flow[arc] > kZero) edges[std::minmax(arcs.tails[arc], arcs.heads[arc])] += flow[arc];
  }
  return edges;
}

using Incident = std::vector<std::vector<std::pair<int, double>>>;

// Adds the blossom with this handle and the best teeth, if the flow breaks it.
void try_handle(const std::vector<int>& handle, const Incident& incident,
                const std::vector<int>& most_edges, std::vector<Cut>& cuts) {
  Cut cut{{handle}, 0};
  int total = 0;
  double used = 0, least_loss = kInfinity;
  std::vector<int> marginal;
  for (const int node : handle) {
    total += most_edges[node];
    for (const auto& [other, flow] : incident[node]) {
      if (std::binary_search(handle.begin(), handle.end(), other)) {
        used += flow / 2;
        continue;
      }
      if (flow > 0.5) {
        cut.sets.push_back({node, other});
        used += flow;
      }
      if (std::abs(flow - 0.5) < std::abs(least_loss - 0.5)) {
        least_loss = flow;
        marginal = {node, other};
      }
    }
  }
  if ((total + count(cut.sets) - 1) % 2 == 0) {
    if (marginal.empty()) return;
    if (least_loss > 0.5) {
      cut.sets.erase(std::find(cut.sets.begin() + 1, cut.sets.end(), marginal));
      used -= least_loss;
    } else {
      cut.sets.push_back(marginal);
      used += least_loss;
    }
  }
  cut.limit = (total + count(cut.sets) - 1) / 2;
  if (used > cut.limit + kWorthCutting) cuts.push_back(std::move(cut));
}

}  // namespace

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
    for (size_t i = first; i < matrix.arcs.size(); ++i) {
      matrix.cuts.push_back(index);
      matrix.values.push_back(times[matrix.arcs[i]]);
      times[matrix.arcs[i]] = 0;
    }
  }
  return matrix;
}

void add_cut_prices(const std::vector<const Cut*>& cuts, const std::vector<double>& prices,
                    int robots, int rows, int columns, double* table) {
  for (int index = 0; index < count(cuts); ++index) {
    if (prices[index] == 0) continue;
    for (const auto& set : cuts[index]->sets) {
      for (const int tail : set) {
        if (tail >= rows) continue;
        double* row = table + static_cast<size_t>(tail) * columns;
        for (const int head : set) {
          if (head >= robots) row[head - robots] += prices[index];
        }
      }
    }
  }
}

std::vector<Cut> broken_subtour_cuts(const Arcs& arcs, const std::vector<double>& flow,
                                     int first_goal, int first_end) {
  // All starts and ends act as node 0. A tour crosses the border of a set of goals twice.
  const auto merged = [&](int node) { return node >= first_goal && node < first_end ? node : 0; };
  Network network(first_end);
  std::vector<Cut> cuts;
  for (const auto& [edge, amount] : edge_flows(arcs, flow)) {
    const int one = merged(edge.first), other = merged(edge.second);
    if (one != other) network.join(one, other, amount);
    if (amount > 1 + kWorthCutting) cuts.push_back({{{one, other}}, 1});
  }
  std::vector<bool> covered(first_end);
  for (int goal = first_goal; goal < first_end; ++goal) {
    if (covered[goal]) continue;
    const std::vector<int> side = network.small_cut(goal, 0, 2 - 2 * kWorthCutting);
    for (const int node : side) covered[node] = true;
    if (count(side) > 2) cuts.push_back({{side}, count(side) - 1});
  }
  return cuts;
}

// The handles tried are the pieces of the fractional edges, and the minimum cuts of Gusfield's
// tree on each piece, with the weights of Letchford, Reinelt and Theis.
std::vector<Cut> broken_blossom_cuts(const Arcs& arcs, const std::vector<double>& flow,
                                     const std::vector<int>& most_edges) {
  const int nodes = count(most_edges), outside = nodes;
  Incident incident(nodes);
  Network network(nodes + 1);
  for (const auto& [edge, amount] : edge_flows(arcs, flow)) {
    incident[edge.first].emplace_back(edge.second, amount);
    incident[edge.second].emplace_back(edge.first, amount);
    if (amount < 1 - kZero) network.join(edge.first, edge.second, std::min(amount, 1 - amount));
  }
  std::set<std::vector<int>> handles;
  std::vector<int> parent(nodes, -1);
  for (int root = 0; root < nodes; ++root) {
    if (parent[root] >= 0) continue;
    const std::vector<int> piece = network.small_cut(root, outside, kInfinity);
    for (const int node : piece) parent[node] = root;
    if (count(piece) < 3) continue;
    handles.insert(piece);
    for (const int node : piece) {
      if (node == root) continue;
      const std::vector<int> side = network.small_cut(node, parent[node], 1);
      for (const int other : side) {
        if (other > node && parent[other] == parent[node]) parent[other] = node;
      }
      if (count(side) >= 3) handles.insert(side);
    }
  }
  std::vector<Cut> cuts;
  for (const auto& handle : handles) try_handle(handle, incident, most_edges, cuts);
  return cuts;
}
