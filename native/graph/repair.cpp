// Carries distances over to a graph that differs in a few places.
#include <utility>

#include "graph/distances.hpp"

namespace {

// Beyond this, searching afresh is about as quick.
int most_to_repair(const Graph& graph) { return 64 + graph.size() / 12; }

// Hands out vertices by rising steps. Those that are added on the way must come in that order.
class Sweep {
 public:
  using Entry = std::pair<int, int>;  // steps, vertex

  explicit Sweep(std::vector<Entry> seeds) : seeds_(std::move(seeds)) {
    std::sort(seeds_.rbegin(), seeds_.rend());
  }
  bool is_over() const { return seeds_.empty() && added_.empty(); }
  void add(int steps, int vertex) { added_.emplace(steps, vertex); }
  Entry next() {
    const bool is_seed = added_.empty() || (!seeds_.empty() && seeds_.back() < added_.front());
    const Entry entry = is_seed ? seeds_.back() : added_.front();
    is_seed ? seeds_.pop_back() : added_.pop();
    return entry;
  }

 private:
  std::vector<Entry> seeds_;
  std::queue<Entry> added_;
};

// The vertices of the newer graph whose neighbours are not as they were.
std::vector<int> changed_vertices(const Graph& older, const Graph& newer) {
  std::vector<int> changed;
  for (int vertex = 0; vertex < newer.size(); ++vertex) {
    const auto first = [](const Graph& graph, int of) {
      return graph.heads.data() + graph.first_edge[std::min(of, graph.size())];
    };
    if (!std::equal(first(older, vertex), first(older, vertex + 1), first(newer, vertex),
                    first(newer, vertex + 1), std::equal_to<>())) {
      changed.push_back(vertex);
    }
  }
  return changed;
}

}  // namespace

int Field::steps_by_way_of_neighbours(int vertex) const {
  int least = kUnseen;
  for (int e = graph_->first_edge[vertex]; e < graph_->first_edge[vertex + 1]; ++e) {
    least = std::min(least, steps_.get(graph_->heads[e]) + 1);
  }
  return vertex == source_ ? 0 : least;
}

void Field::move_to(const Graph& graph, const std::vector<int>& changed) {
  graph_ = &graph;
  steps_.extend_to(graph.size());
  changed_.insert(changed_.end(), changed.begin(), changed.end());
  if (count(changed_) > most_to_repair(graph)) *this = Field(graph, source_);
}

bool Field::catch_up() {
  if (changed_.empty() || repair(std::exchange(changed_, {}))) return true;
  *this = Field(*graph_, source_);
  return false;
}

bool Field::repair(std::vector<int> changed) {
  const Graph& graph = *graph_;
  int most_changed = most_to_repair(graph);
  // A search that is not finished stays at its depth.
  const int depth = frontier_.empty() ? kUnseen - 1 : steps_.get(frontier_[0]);
  const auto trim_frontier = [&] {
    const auto has_left = [&](int vertex) { return steps_.get(vertex) != depth; };
    frontier_.erase(std::remove_if(frontier_.begin(), frontier_.end(), has_left), frontier_.end());
  };

  // Forget the vertices that have lost their way to the source, nearest first.
  std::vector<Sweep::Entry> seeds;
  for (const int vertex : changed) seeds.emplace_back(steps_.get(vertex), vertex);
  for (Sweep sweep(std::move(seeds)); !sweep.is_over();) {
    const auto [steps, vertex] = sweep.next();
    if (steps_.get(vertex) == kUnseen || steps_by_way_of_neighbours(vertex) <= steps) continue;
    steps_.edit(vertex) = kUnseen;
    changed.push_back(vertex);
    if (count(changed) > most_changed) return false;
    graph.for_each_step(vertex, [&, further = steps + 1](int head, double) {
      if (steps_.get(head) == further) sweep.add(further, head);
    });
  }
  trim_frontier();

  // Search on from wherever a neighbour now offers a shorter way.
  seeds.clear();
  for (const int vertex : changed) seeds.emplace_back(steps_by_way_of_neighbours(vertex), vertex);
  for (Sweep sweep(std::move(seeds)); !sweep.is_over();) {
    const auto [steps, vertex] = sweep.next();
    if (steps > depth || steps >= steps_.get(vertex)) continue;
    if (--most_changed < 0) return false;
    steps_.edit(vertex) = steps;
    if (steps == depth) frontier_.push_back(vertex);
    graph.for_each_step(vertex, [&, further = steps + 1](int head, double) {
      if (steps_.get(head) > further) sweep.add(further, head);
    });
  }
  trim_frontier();
  return true;
}

void Distances::take_over(Distances& older) {
  auto fields = std::move(older.fields_);
  older.fields_.clear();
  fields.erase(kAnywhere);
  const auto is_simple = [](const Graph& of) { return of.counts_steps && !of.is_directed(); };
  const bool is_alike =
      is_simple(graph_) && is_simple(older.graph_) && graph_.size() >= older.graph_.size();
  if (fields.empty() || !is_alike) return;
  const std::vector<int> changed = changed_vertices(older.graph_, graph_);
  if (count(changed) > most_to_repair(graph_)) return;
  for (auto& entry : fields) entry.second->move_to(graph_, changed);
  fields_ = std::move(fields);
}
