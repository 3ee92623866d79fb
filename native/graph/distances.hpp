// Shortest distances on an undirected graph, computed only as far as they are asked for.
#pragma once

#include <deque>
#include <queue>
#include <unordered_map>

#include "common.hpp"

// The edges of vertex v are first_edge[v] up to first_edge[v + 1].
struct Graph {
  Graph(std::vector<int> first_edge, std::vector<int> heads, std::vector<double> costs,
        double wait_cost);
  int size() const { return count(first_edge) - 1; }

  // Calls step(next, cost) for each move from the vertex, and then for the wait.
  template <typename Step>
  void for_each_step(int vertex, Step step) const {
    for (int e = first_edge[vertex]; e < first_edge[vertex + 1]; ++e) step(heads[e], costs[e]);
    step(vertex, wait_cost);
  }

  std::vector<int> first_edge, heads;
  std::vector<double> costs;
  double wait_cost;
  bool unit_costs;
};

// The distances to one vertex: a breadth-first or Dijkstra search that resumes on demand.
class Field {
 public:
  Field(const Graph& graph, int source);
  double at(int vertex);
  // One shortest path to the source, or none.
  std::vector<int> path_from(int vertex);
  size_t bytes() const { return labels_.bytes(); }

 private:
  using Entry = std::pair<double, int>;
  void search_breadth_first(int wanted);
  void search_cheapest_first(int wanted);

  const Graph& graph_;
  int source_;
  PagedArray<double, 9> labels_;
  std::deque<int> queue_;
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
  // Fills one row for each source. The sources must be distinct.
  void fill_table(const std::vector<int>& sources, const std::vector<int>& targets, double* table);
  void keep_only(const std::vector<int>& sources);
  int fields_started() const { return fields_started_; }

 private:
  size_t bytes() const;

  Graph graph_;
  size_t budget_;
  std::unordered_map<int, std::shared_ptr<Field>> fields_;
  int fields_started_ = 0;
};

// A walk through waypoints in order. Its stage is the index of the waypoint that it heads for.
// The last waypoint is the end, and kAnywhere lets the walk end where it likes.
class Itinerary {
 public:
  static constexpr int kAnywhere = -1;

  Itinerary(Distances& distances, std::vector<int> waypoints);
  int start() const { return waypoints_[0]; }

  int stage_after(int stage, int vertex) const {
    while (stage < last_ && waypoints_[stage] == vertex) ++stage;
    return stage;
  }
  bool may_end(int stage, int vertex) const {
    return stage == last_ && (waypoints_[last_] == kAnywhere || waypoints_[last_] == vertex);
  }
  double remaining(int stage, int vertex) const {
    return fields_[stage] ? fields_[stage]->at(vertex) + after_[stage] : 0;
  }
  std::vector<int> shortest_path() const;

 private:
  std::vector<int> waypoints_;
  int last_;
  std::vector<std::shared_ptr<Field>> fields_;
  std::vector<double> after_;
};
