#include "graph/itinerary.hpp"

#include <stdexcept>

Itinerary::Itinerary(Distances& distances, std::vector<Stop> stops, Timetable timetable)
    : graph_(&distances.graph()),
      stops_(std::move(stops)),
      timetable_(std::move(timetable)),
      fields_(stops_.size()),
      legs_(stops_.size(), 0),
      on_arrival_(stops_.size(), 0) {
  timetable_.earliest.resize(stops_.size(), 0);
  timetable_.rates.resize(stops_.size(), 1);
  last_release_ = *std::max_element(timetable_.earliest.begin(), timetable_.earliest.end());
  for (int stage = last(); stage > 0; --stage) {
    if (vertex(stage) != kAnywhere || !graph_->no_parking.empty())
      fields_[stage] = distances.field(vertex(stage));
    legs_[stage - 1] = to_next_stop(stage, vertex(stage - 1));
    on_arrival_[stage - 1] = stay(stage - 1) * graph_->wait_cost * waiting_rate(stage - 1) +
                             (moving_rate(stage) * legs_[stage - 1] + on_arrival_[stage]);
  }
}

double Itinerary::cost_of_idling(int stage, double arrival) const {
  double cost = 0;
  for (; graph_->tells_time() && stage < last() && arrival < last_release_; ++stage) {
    const double idle = std::max(earliest(stage) - arrival, 0.0);
    cost += idle * graph_->wait_cost * waiting_rate(stage);
    arrival += idle + stay(stage) + legs_[stage];
  }
  return cost;
}

std::vector<int> Itinerary::shortest_path() const {
  std::vector<int> path(1 + earliest(0) + stay(0), start());
  for (int stage = 1; stage <= last() && fields_[stage]; ++stage) {
    const std::vector<int> leg = fields_[stage]->path_from(path.back());
    if (leg.empty()) throw std::invalid_argument("a stop cannot be reached");
    for (int i = 1; i < count(leg); ++i) {
      path.insert(path.end(), graph_->duration(leg[i - 1], leg[i]) - 1, leg[i - 1]);
      path.push_back(leg[i]);
    }
    path.resize(std::max(count(path), 1 + earliest(stage)) + stay(stage), leg.back());
  }
  return path;
}

double Itinerary::cost_of(const std::vector<int>& path) const {
  if (path.empty() || path[0] != start()) return kInfinity;
  Walker walker = Walker::at_start(*this, 0);
  double cost = 0;
  for (int time = 1; time < count(path); ++time) {
    const bool moves = path[time] != walker.vertex;
    if (moves && !may_move(walker.stage)) return kInfinity;
    const double rate = moves ? moving_rate(walker.stage) : waiting_rate(walker.stage);
    graph_->for_each_step(walker.vertex, [&](int next, double step) {
      // The earlier steps of a slow move have been counted as waits.
      const int waits = graph_->has_durations ? static_cast<int>(step) - 1 : 0;
      if (next == path[time]) cost += rate * step - waits * waiting_rate(walker.stage);
    });
    walker = walker.after_step(*this, path[time], time);
  }
  return may_end(walker.stage, walker.vertex) ? cost : kInfinity;
}
