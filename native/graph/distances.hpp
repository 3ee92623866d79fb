// Shortest distances on a graph, computed only as far as they are asked for.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <queue>
#include <unordered_map>

#include "common.hpp"

// In place of a vertex: any on which a robot may park.
constexpr int kAnywhere = -1;

// The edges that leave vertex v are first_edge[v] up to first_edge[v + 1].
struct Adjacency {
  // `ends` has two vertices for each edge, which leaves from those at `sides`. With no
  // `edge_costs`, each edge costs 1.
  Adjacency(int size, int edges, const int* ends, const double* edge_costs,
            const std::vector<int>& sides);
  int size() const { return count(first_edge) - 1; }
  double cost(int edge) const { return costs.empty() ? 1 : costs[edge]; }

  std::vector<int> first_edge, heads;
  std::vector<double> costs;
};

struct Traits {
  bool is_directed = false;  // an edge leads only from its first end to its second
  // An edge's cost is the steps that it takes. A path has the robot on its tail until the last.
  bool has_durations = false;
  std::vector<int> no_parking;  // the vertices on which no path may end
};

struct Graph : Adjacency {
  Graph(int size, int edges, const int* ends, const double* edge_costs, double wait_cost,
        Traits traits);
  bool is_directed() const { return reversed.has_value(); }
  // The same edges, turned round.
  const Adjacency& backward() const { return reversed ? *reversed : *this; }
  bool has_edge(int from, int to) const {
    return std::count(heads.data() + first_edge[from], heads.data() + first_edge[from + 1], to);
  }
  bool may_park(int vertex) const { return no_parking.empty() || !no_parking[vertex]; }
  int duration(int edge) const { return has_durations ? static_cast<int>(costs[edge]) : 1; }
  int duration(int from, int to) const;
  // Whether the cost of a way is the steps that it takes.
  bool tells_time() const { return costs.empty() || has_durations; }

  // Calls step(next, cost) for each move from the vertex, and then for the wait.
  template <typename Step>
  void for_each_step(int vertex, Step step) const {
    for (int e = first_edge[vertex]; e < first_edge[vertex + 1]; ++e) step(heads[e], cost(e));
    step(vertex, wait_cost);
  }

  // For each vertex, one that stands for all that it can reach and be reached from, by way of none
  // that is `closed`. `depth` is raised to that of the deepest search.
  std::vector<int> components_without(const std::vector<int>& closed, int& depth) const;
  double cost_of(const std::vector<int>& path) const;

  std::optional<Adjacency> reversed;
  std::vector<bool> no_parking;
  double wait_cost, cheapest_step;
  std::vector<int> components;
  bool has_durations;
  bool counts_steps;  // every edge costs 1, and every distance fits in 16 bits
};

// The distances to one vertex, or to kAnywhere: a breadth-first or Dijkstra search that resumes
// on demand.
class Field {
 public:
  Field(const Graph& graph, int source);
  double at(int vertex) {
    if (!graph_->counts_steps) return search_cheapest_first(vertex);
    const uint16_t steps = steps_.get(vertex);
    return steps != kUnseen ? steps : search_breadth_first(vertex);
  }
  // Finishes the search. After that, nothing changes the field.
  void fill();
  // The vertices of one shortest way to the source, or none.
  std::vector<int> path_from(int vertex);
  // Moves to a graph in which the `changed` vertices have other edges. Both are undirected, and
  // count steps.
  void move_to(const Graph& graph, const std::vector<int>& changed);
  // Must come between moving and reading. It is false if the search had to start afresh.
  bool catch_up();
  bool is_behind() const { return !changed_.empty(); }
  size_t bytes() const { return labels_.bytes() + steps_.bytes(); }

 private:
  using Entry = std::pair<double, int>;
  static constexpr uint16_t kUnseen = UINT16_MAX;
  bool is_source(int vertex) const {
    return source_ == kAnywhere ? graph_->may_park(vertex) : vertex == source_;
  }
  double search_breadth_first(int wanted);
  void widen_frontier();
  void settle_cheapest();
  double search_cheapest_first(int wanted);
  double label(int vertex) const;
  bool repair(std::vector<int> changed);
  int steps_by_way_of_neighbours(int vertex) const;

  const Graph* graph_;
  int source_;
  PagedArray<uint16_t, 11> steps_;
  std::vector<int> frontier_, next_, changed_;
  PagedArray<double, 9> labels_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> heap_;
  std::unordered_map<int, int> toward_source_;  // labels alone cannot lead across free edges
};

// The fields of a graph, kept within a budget of memory.
class Distances {
 public:
  Distances(Graph graph, size_t budget) : graph_(std::move(graph)), budget_(budget) {}
  Distances(const Distances&) = delete;

  const Graph& graph() const { return graph_; }
  std::shared_ptr<Field> field(int source);
  // While it is shared between threads, a field is filled whole before it is handed out.
  void set_shared(bool is_shared) { is_shared_ = is_shared; }
  // Fills one row for each source, with the distances from the targets to it. The sources must be
  // distinct. Searches that are not kept for later calls are quicker.
  void fill_table(const std::vector<int>& sources, const std::vector<int>& targets,
                  bool keeps_fields, int most_threads, double* table);
  void keep_only(const std::vector<int>& sources);
  // Takes the fields of a graph with the same numbers for its vertices, if few edges differ. Each
  // is repaired when it is next used.
  void take_over(Distances& older);
  int fields_started() const { return fields_started_; }

 private:
  size_t bytes() const;
  std::shared_ptr<Field> find_or_start(int source);

  Graph graph_;
  size_t budget_;
  std::unordered_map<int, std::shared_ptr<Field>> fields_;
  std::atomic<int> fields_started_ = 0;
  std::atomic<bool> is_shared_ = false;
  std::mutex mutex_;
};
