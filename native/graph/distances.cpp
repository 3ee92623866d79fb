#include "graph/distances.hpp"

#include <atomic>
#include <future>
#include <thread>
#include <unordered_set>

Graph::Graph(std::vector<int> first_edge_, std::vector<int> heads_, std::vector<double> costs_,
             double wait_cost_)
    : first_edge(std::move(first_edge_)),
      heads(std::move(heads_)),
      costs(std::move(costs_)),
      wait_cost(wait_cost_),
      unit_costs(std::all_of(costs.begin(), costs.end(), [](double cost) { return cost == 1; })) {}

Field::Field(const Graph& graph, int source)
    : graph_(graph), source_(source), labels_(graph.size(), kInfinity) {
  labels_.edit(source) = 0;
  if (graph.unit_costs) {
    queue_.push_back(source);
  } else {
    heap_.emplace(0, source);
  }
}

double Field::at(int vertex) {
  if (!graph_.unit_costs) {
    search_cheapest_first(vertex);
  } else if (labels_.get(vertex) == kInfinity) {
    search_breadth_first(vertex);
  }
  return labels_.get(vertex);
}

void Field::search_breadth_first(int wanted) {
  const double& result = labels_.edit(wanted);
  while (result == kInfinity && !queue_.empty()) {
    const int vertex = queue_.front();
    queue_.pop_front();
    const double next = labels_.get(vertex) + 1;
    for (int e = graph_.first_edge[vertex]; e < graph_.first_edge[vertex + 1]; ++e) {
      double& label = labels_.edit(graph_.heads[e]);
      if (label == kInfinity) {
        label = next;
        queue_.push_back(graph_.heads[e]);
      }
    }
  }
}

void Field::search_cheapest_first(int wanted) {
  while (!heap_.empty() && heap_.top().first < labels_.get(wanted)) {
    const auto [distance, vertex] = heap_.top();
    heap_.pop();
    if (distance > labels_.get(vertex)) continue;
    for (int e = graph_.first_edge[vertex]; e < graph_.first_edge[vertex + 1]; ++e) {
      const int head = graph_.heads[e];
      double& label = labels_.edit(head);
      if (distance + graph_.costs[e] >= label) continue;
      label = distance + graph_.costs[e];
      heap_.emplace(label, head);
      if (label == distance) toward_source_[head] = vertex;
    }
  }
}

std::vector<int> Field::path_from(int vertex) {
  if (at(vertex) == kInfinity) return {};
  std::vector<int> path{vertex};
  while (vertex != source_) {
    const double here = labels_.get(vertex);
    int next = -1;
    graph_.for_each_step(vertex, [&](int head, double cost) {
      const double there = labels_.get(head);
      if (next < 0 && there < here && there + cost == here) next = head;
    });
    vertex = next >= 0 ? next : toward_source_.at(vertex);
    path.push_back(vertex);
  }
  return path;
}

std::shared_ptr<Field> Distances::field(int source) {
  if (const auto known = fields_.find(source); known != fields_.end()) return known->second;
  // Fields grow after they are handed out, so the budget is checked now and then, and loosely.
  if (++fields_started_ % 16 == 0 && bytes() > 2 * budget_) fields_.clear();
  return fields_[source] = std::make_shared<Field>(graph_, source);
}

void Distances::fill_table(const std::vector<int>& sources, const std::vector<int>& targets,
                           double* table) {
  const bool has_room = bytes() < budget_;
  std::vector<std::shared_ptr<Field>> rows;
  size_t work = 0;
  for (const int source : sources) {
    const bool known = fields_.count(source);
    work += known ? 0 : graph_.size();
    fields_started_ += !known && !has_room;
    rows.push_back(known || has_room ? field(source) : std::make_shared<Field>(graph_, source));
  }

  std::atomic<size_t> next_row{0};
  const auto fill_rows = [&] {
    for (size_t row; (row = next_row++) < rows.size(); rows[row].reset()) {
      double* entry = table + row * targets.size();
      for (const int target : targets) *entry++ = rows[row]->at(target);
    }
  };
  constexpr size_t kWorkForAThread = 200'000;
  const size_t threads =
      std::min<size_t>({work / kWorkForAThread, std::thread::hardware_concurrency(), 4});
  std::vector<std::future<void>> helpers;
  while (helpers.size() + 1 < threads) helpers.push_back(std::async(std::launch::async, fill_rows));
  fill_rows();
  for (auto& helper : helpers) helper.get();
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

Itinerary::Itinerary(Distances& distances, std::vector<int> waypoints)
    : waypoints_(std::move(waypoints)),
      last_(count(waypoints_) - 1),
      fields_(waypoints_.size()),
      after_(waypoints_.size(), 0) {
  for (int stage = last_; stage > 0; --stage) {
    if (waypoints_[stage] != kAnywhere) fields_[stage] = distances.field(waypoints_[stage]);
    after_[stage - 1] = remaining(stage, waypoints_[stage - 1]);
  }
}

std::vector<int> Itinerary::shortest_path() const {
  std::vector<int> path{start()};
  for (const auto& field : fields_) {
    if (!field) continue;
    const std::vector<int> leg = field->path_from(path.back());
    if (leg.empty()) throw std::invalid_argument("a waypoint cannot be reached");
    path.insert(path.end(), leg.begin() + 1, leg.end());
  }
  return path;
}
