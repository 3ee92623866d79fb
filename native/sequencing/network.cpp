#include "sequencing/network.hpp"

void Network::join(int one, int other, double capacity) {
  for (const auto& [tail, head] : {std::pair(one, other), std::pair(other, one)}) {
    links_of_[tail].push_back(count(links_));
    links_.push_back({head, capacity, 0});
  }
}

// Breadth first. The nodes stay marked until they are forgotten.
template <typename MayUse>
NodeSet Network::reach(NodeSet reached, int sink, MayUse may_use) {
  for (const int source : reached) reached_by_[source] = kSource;
  for (int i = 0; i < count(reached); ++i) {
    for (const int link : links_of_[reached[i]]) {
      const int head = links_[link].head;
      if (reached_by_[head] != kUnreached || !may_use(link)) continue;
      reached_by_[head] = link;
      reached.push_back(head);
      if (head == sink) return reached;
    }
  }
  return reached;
}

void Network::forget(const NodeSet& reached) {
  for (const int node : reached) reached_by_[node] = kUnreached;
}

double Network::augment(int sink, std::vector<int>& used) {
  const size_t first = used.size();
  double amount = kInfinity;
  for (int node = sink; reached_by_[node] != kSource; node = links_[used.back() ^ 1].head) {
    used.push_back(reached_by_[node]);
    amount = std::min(amount, links_[used.back()].capacity - links_[used.back()].flow);
  }
  for (size_t i = first; i < used.size(); ++i) {
    links_[used[i]].flow += amount;
    links_[used[i] ^ 1].flow -= amount;
  }
  return amount;
}

NodeSet Network::small_cut(const NodeSet& sources, int sink, double enough, Side side) {
  const auto has_room = [&](int link) {
    return links_[link].capacity - links_[link].flow > kNoFlow;
  };
  NodeSet cut;
  std::vector<int> used;
  while (cut.empty() && enough > kNoFlow) {
    const NodeSet reached = reach(sources, sink, has_room);
    if (reached.back() == sink) {
      enough -= augment(sink, used);
    } else {
      cut = reached;
    }
    forget(reached);
  }
  if (!cut.empty() && side == kLargest) cut = largest_side(sources, sink);
  for (const int link : used) links_[link].flow = links_[link ^ 1].flow = 0;
  std::sort(cut.begin(), cut.end());
  return cut;
}

// After a maximum flow: what the sources are joined to, less what could still send to the sink.
NodeSet Network::largest_side(const NodeSet& sources, int sink) {
  const NodeSet senders = reach({sink}, kNoSink, [&](int link) {
    return links_[link ^ 1].capacity - links_[link ^ 1].flow > kNoFlow;
  });
  const NodeSet side = reach(sources, kNoSink, [](int) { return true; });
  forget(senders);
  forget(side);
  return side;
}

std::vector<NodeSet> Network::cut_tree(double enough) {
  std::vector<NodeSet> cuts;
  std::vector<int> parent(links_of_.size(), -1);
  for (int root = 0; root < count(parent); ++root) {
    if (parent[root] >= 0) continue;
    const NodeSet piece = small_cut({root}, kNoSink, kInfinity);
    for (const int node : piece) parent[node] = root;
    cuts.push_back(piece);
    for (const int node : piece) {
      if (node == root) continue;
      cuts.push_back(small_cut({node}, parent[node], enough));
      for (const int other : cuts.back()) {
        if (other > node && parent[other] == parent[node]) parent[other] = node;
      }
    }
  }
  return cuts;
}
