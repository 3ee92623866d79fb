// A walk through stops in order.
#pragma once

#include <climits>

#include "graph/distances.hpp"

// A vertex, and how many times a robot must wait on it.
using Stop = std::pair<int, int>;

// For each stop: the first step at which its stay may begin, and the factor on the cost of all
// steps until it is done. The rates are positive, and do not rise from stop to stop.
struct Timetable {
  std::vector<int> earliest;
  std::vector<double> rates;
  double driving_rate = 0;  // added for a move, so that a robot with time to spare stands still
  bool vacates_last_stop = false;  // if the walk may end anywhere
};

// The first stop is the start, whose stay may not be interrupted. The last is the end, and
// kAnywhere lets the walk end where it may park. A walk's stage is the index of the stop that it
// has to do next. Where no time is given, no stop comes too early.
class Itinerary {
 public:
  Itinerary(Distances& distances, std::vector<Stop> stops, Timetable timetable = {});
  const Graph& graph() const { return *graph_; }
  int start() const { return vertex(0); }
  int last() const { return count(stops_) - 1; }
  int vertex(int stage) const { return stops_[stage].first; }
  int stay(int stage) const { return stops_[stage].second; }
  int earliest(int stage) const { return timetable_.earliest[stage]; }
  int last_release() const { return last_release_; }
  double waiting_rate(int stage) const { return timetable_.rates[stage]; }
  double moving_rate(int stage) const { return waiting_rate(stage) + timetable_.driving_rate; }

  // Passes the stops at this vertex that take no time.
  int stage_after(int stage, int here, int time = INT_MAX) const {
    while (stage < last() && vertex(stage) == here && stay(stage) == 0 && time >= earliest(stage))
      ++stage;
    return stage;
  }
  static bool may_move(int stage) { return stage > 0; }
  bool may_stay(int stage, int here) const { return stage < last() && vertex(stage) == here; }
  bool may_end(int stage, int here) const {
    if (stage < last()) return false;
    if (vertex(stage) != kAnywhere) return vertex(stage) == here;
    return graph_->may_park(here) && !(timetable_.vacates_last_stop && vertex(stage - 1) == here);
  }
  double to_next_stop(int stage, int here) const {
    return fields_[stage] ? fields_[stage]->at(here) : 0;
  }
  double remaining(int stage, int here, int time = INT_MAX) const {
    const double distance = to_next_stop(stage, here);
    const double idling = time < last_release_ ? cost_of_idling(stage, time + distance) : 0;
    return moving_rate(stage) * distance + on_arrival_[stage] + idling;
  }
  double least_cost() const { return remaining(0, start(), 0); }
  std::vector<int> shortest_path() const;
  // Infinite unless the path does all the stops, and ends where it may.
  double cost_of(const std::vector<int>& path) const;

 private:
  double cost_of_idling(int stage, double arrival) const;

  const Graph* graph_;
  std::vector<Stop> stops_;
  Timetable timetable_;
  int last_release_ = 0;
  std::vector<std::shared_ptr<Field>> fields_;
  std::vector<double> legs_;        // from each stop to the next
  std::vector<double> on_arrival_;  // the cost that is left on coming to each stop
};

// Where a robot is on its itinerary, and how long it has waited at its stop so far.
struct Walker {
  int stage, vertex, waited;

  static Walker at_start(const Itinerary& way, int time = INT_MAX) {
    return {way.stage_after(0, way.start(), time), way.start(), 0};
  }
  // The step ends at `time`. Leaving a stop early loses the waits.
  Walker after_step(const Itinerary& way, int next, int time = INT_MAX) const {
    if (next != vertex || !way.may_stay(stage, vertex) || time <= way.earliest(stage))
      return {way.stage_after(stage, next, time), next, 0};
    if (waited + 1 < way.stay(stage)) return {stage, vertex, waited + 1};
    return {way.stage_after(stage + 1, vertex, time), vertex, 0};
  }
};
