#include "graph/distances.hpp"

#include <numeric>
#include <unordered_set>

#include "parallel.hpp"

namespace {

constexpr int kPrefetchLead = 12;

// A whole breadth-first search, on plain arrays that the caller uses again.
void count_all_steps(const Adjacency& graph, int source, std::vector<uint16_t>& steps,
                     std::vector<int>& queue) {
  steps.assign(graph.size(), UINT16_MAX);
  queue.resize(graph.size() + 1);
  steps[queue[0] = source] = 0;
  const int *first_edge = graph.first_edge.data(), *heads = graph.heads.data();
  for (int *next = queue.data(), *end = next + 1; next < end; ++next) {
    const uint16_t depth = steps[*next] + 1;
    for (int e = first_edge[*next], last = first_edge[*next + 1]; e < last; ++e) {
      if (steps[heads[e]] == UINT16_MAX) steps[*end++ = heads[e]] = depth;
    }
  }
}

// The vertices that are not labelled yet, as a depth-first search leaves them, the last first.
std::vector<int> finishing_order(const Adjacency& graph, const std::vector<int>& labels) {
  std::vector<int> order, next_edge(graph.size(), -1), stack;
  const auto enter = [&](int vertex) {
    if (labels[vertex] >= 0 || next_edge[vertex] >= 0) return;
    next_edge[vertex] = graph.first_edge[vertex];
    stack.push_back(vertex);
  };
  for (int root = 0; root < graph.size(); ++root) {
    for (enter(root); !stack.empty();) {
      const int vertex = stack.back();
      if (next_edge[vertex] < graph.first_edge[vertex + 1]) {
        enter(graph.heads[next_edge[vertex]++]);
      } else {
        order.push_back(vertex);
        stack.pop_back();
      }
    }
  }
  return {order.rbegin(), order.rend()};
}

}  // namespace

Adjacency::Adjacency(int size_, int edges, const int* ends, const double* edge_costs,
                     const std::vector<int>& sides)
    : first_edge(size_ + 2, 0), heads(sides.size() * edges), costs(edge_costs ? heads.size() : 0) {
  // Each entry is first that of the vertex before, and counts up to its own as the edges go in.
  for (const int side : sides) {
    for (int edge = 0; edge < edges; ++edge) ++first_edge[ends[2 * edge + side] + 2];
  }
  std::partial_sum(first_edge.begin(), first_edge.end(), first_edge.begin());
  for (const int side : sides) {
    for (int edge = 0; edge < edges; ++edge) {
      const int e = first_edge[ends[2 * edge + side] + 1]++;
      heads[e] = ends[2 * edge + 1 - side];
      if (edge_costs) costs[e] = edge_costs[edge];
    }
  }
  first_edge.pop_back();
}

Graph::Graph(int size_, int edges, const int* ends, const double* edge_costs, double wait_cost_,
             Traits traits)
    : Adjacency(size_, edges, ends, edge_costs,
                traits.is_directed ? std::vector{0} : std::vector{0, 1}),
      no_parking(traits.no_parking.empty() ? 0 : size_),
      wait_cost(wait_cost_),
      cheapest_step(edge_costs ? wait_cost_ : std::min(wait_cost_, 1.0)),
      has_durations(traits.has_durations && edge_costs),
      counts_steps(!edge_costs) {
  if (traits.is_directed) reversed.emplace(size_, edges, ends, edge_costs, std::vector{1});
  for (const int vertex : traits.no_parking) no_parking.at(vertex) = true;
  for (const double cost : costs) cheapest_step = std::min(cheapest_step, cost);
  int depth = 0;
  components = components_without({}, depth);
  // Without directions, no two vertices are further apart than twice the depth of a search.
  if ((is_directed() ? size_ / 2 : depth) >= INT16_MAX) counts_steps = false;
}

int Graph::duration(int from, int to) const {
  for (int e = first_edge[from]; has_durations && e < first_edge[from + 1]; ++e) {
    if (heads[e] == to) return duration(e);
  }
  return 1;
}

// With directions, this is Kosaraju's algorithm.
std::vector<int> Graph::components_without(const std::vector<int>& closed, int& depth) const {
  std::vector<int> labels(size(), -1), queue(size());
  for (const int vertex : closed) labels[vertex] = vertex;
  const int *first = backward().first_edge.data(), *tails = backward().heads.data();
  const auto flood = [&](int root) {
    if (labels[root] >= 0) return;
    int *next = queue.data(), *end = next;
    labels[*end++ = root] = root;
    for (int layer = 0; next < end; ++layer) {
      depth = std::max(depth, layer);
      for (const int* layer_end = end; next < layer_end; ++next) {
        for (int e = first[*next], last = first[*next + 1]; e < last; ++e) {
          if (labels[tails[e]] < 0) labels[*end++ = tails[e]] = root;
        }
      }
    }
  };
  if (is_directed()) {
    for (const int root : finishing_order(*this, labels)) flood(root);
  } else {
    for (int root = 0; root < size(); ++root) flood(root);
  }
  return labels;
}

double Graph::cost_of(const std::vector<int>& path) const {
  if (has_durations) return count(path) - 1;
  double total = 0;
  for (int step = 1; step < count(path); ++step) {
    for_each_step(path[step - 1], [&](int head, double cost) {
      if (head == path[step]) total += cost;
    });
  }
  return total;
}

Field::Field(const Graph& graph, int source)
    : graph_(&graph),
      source_(source),
      steps_(graph.counts_steps ? graph.size() : 0, kUnseen),
      labels_(graph.counts_steps ? 0 : graph.size(), kInfinity) {
  const int last = source == kAnywhere ? graph.size() - 1 : source;
  for (int vertex = std::max(source, 0); vertex <= last; ++vertex) {
    if (!is_source(vertex)) continue;
    if (graph.counts_steps) {
      steps_.edit(vertex) = 0;
      frontier_.push_back(vertex);
    } else {
      labels_.edit(vertex) = 0;
      heap_.emplace(0, vertex);
    }
  }
}

double Field::label(int vertex) const {
  if (!graph_->counts_steps) return labels_.get(vertex);
  return steps_.get(vertex) == kUnseen ? kInfinity : steps_.get(vertex);
}

void Field::fill() {
  while (!frontier_.empty()) widen_frontier();
  while (!heap_.empty()) settle_cheapest();
}

double Field::search_breadth_first(int wanted) {
  const bool is_apart = source_ != kAnywhere && !graph_->is_directed() &&
                        graph_->components[wanted] != graph_->components[source_];
  while (!is_apart && !frontier_.empty() && steps_.get(wanted) == kUnseen) widen_frontier();
  return label(wanted);
}

void Field::widen_frontier() {
  const Adjacency& backward = graph_->backward();
  const int *first_edge = backward.first_edge.data(), *heads = backward.heads.data();
  const uint16_t depth = steps_.get(frontier_[0]) + 1;
  next_.clear();
  for (int i = 0, size = count(frontier_); i < size; ++i) {
    // The vertices of a wide frontier lie far apart in memory.
    if (i + 2 * kPrefetchLead < size) {
      __builtin_prefetch(first_edge + frontier_[i + 2 * kPrefetchLead]);
      __builtin_prefetch(heads + first_edge[frontier_[i + kPrefetchLead]]);
    }
    const int vertex = frontier_[i];
    for (int e = first_edge[vertex], last = first_edge[vertex + 1]; e < last; ++e) {
      const int head = heads[e];
      if (steps_.get(head) != kUnseen) continue;
      steps_.edit(head) = depth;
      next_.push_back(head);
    }
  }
  frontier_.swap(next_);
}

double Field::search_cheapest_first(int wanted) {
  while (!heap_.empty() && heap_.top().first < labels_.get(wanted)) settle_cheapest();
  return labels_.get(wanted);
}

void Field::settle_cheapest() {
  const auto [distance, vertex] = heap_.top();
  heap_.pop();
  if (distance > labels_.get(vertex)) return;
  const Adjacency& backward = graph_->backward();
  for (int e = backward.first_edge[vertex]; e < backward.first_edge[vertex + 1]; ++e) {
    const int head = backward.heads[e];
    double& label = labels_.edit(head);
    if (distance + backward.cost(e) >= label) continue;
    label = distance + backward.cost(e);
    heap_.emplace(label, head);
    if (label == distance) toward_source_[head] = vertex;
  }
}

std::vector<int> Field::path_from(int vertex) {
  if (at(vertex) == kInfinity) return {};
  std::vector<int> path{vertex};
  while (!is_source(vertex)) {
    const double here = label(vertex);
    int next = -1;
    graph_->for_each_step(vertex, [&](int head, double cost) {
      const double there = label(head);
      if (next < 0 && there < here && there + cost == here) next = head;
    });
    vertex = next >= 0 ? next : toward_source_.at(vertex);
    path.push_back(vertex);
  }
  return path;
}

std::shared_ptr<Field> Distances::field(int source) {
  const std::lock_guard lock(mutex_);
  std::shared_ptr<Field> found = find_or_start(source);
  fields_started_ += !found->catch_up();
  if (is_shared_) found->fill();
  return found;
}

std::shared_ptr<Field> Distances::find_or_start(int source) {
  if (const auto known = fields_.find(source); known != fields_.end()) return known->second;
  // Fields grow after they are handed out, so the budget is checked now and then, and loosely.
  if (++fields_started_ % 16 == 0 && bytes() > 2 * budget_) fields_.clear();
  return fields_[source] = std::make_shared<Field>(graph_, source);
}

void Distances::fill_table(const std::vector<int>& sources, const std::vector<int>& targets,
                           bool keeps_fields, int most_threads, double* table) {
  const std::lock_guard lock(mutex_);
  keeps_fields = keeps_fields && bytes() < budget_;
  std::vector<std::shared_ptr<Field>> rows;
  size_t work = 0;
  for (const int source : sources) {
    const bool known = fields_.count(source);
    work += known && !fields_[source]->is_behind() ? 0 : graph_.size();
    fields_started_ += !known && !keeps_fields;
    rows.push_back(known || keeps_fields ? find_or_start(source) : nullptr);
  }

  constexpr size_t kWorkForAThread = 200'000;
  const int threads = std::clamp<size_t>(work / kWorkForAThread, 1, most_threads);
  std::vector<std::pair<std::vector<uint16_t>, std::vector<int>>> scratch(threads);
  for_each_in_parallel(count(rows), threads, [&](int row, int thread) {
    double* entry = table + row * targets.size();
    std::shared_ptr<Field> field = std::move(rows[row]);
    if (!field && graph_.counts_steps && count(targets) > 1 && sources[row] != kAnywhere) {
      auto& [steps, queue] = scratch[thread];
      count_all_steps(graph_.backward(), sources[row], steps, queue);
      for (const int target : targets)
        *entry++ = steps[target] == UINT16_MAX ? kInfinity : steps[target];
      return;
    }
    if (!field) field = std::make_shared<Field>(graph_, sources[row]);
    fields_started_ += !field->catch_up();
    for (const int target : targets) *entry++ = field->at(target);
  });
}

void Distances::keep_only(const std::vector<int>& sources) {
  const std::unordered_set<int> wanted(sources.begin(), sources.end());
  for (auto entry = fields_.begin(); entry != fields_.end();) {
    entry = wanted.count(entry->first) ? std::next(entry) : fields_.erase(entry);
  }
}

size_t Distances::bytes() const {
  size_t total = 0;
  for (const auto& entry : fields_) total += entry.second->bytes();
  return total;
}
