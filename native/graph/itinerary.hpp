// A walk through stops in order.
#pragma once

#include "graph/distances.hpp"

// A vertex, and how many times a robot must wait on it.
using Stop = std::pair<int, int>;

// The first stop is the start, whose stay may not be interrupted. The last is the end, and
// kAnywhere lets the walk end where it likes. A walk's stage is the index of the stop that it has
// to do next.
class Itinerary {
 public:
  static constexpr int kAnywhere = -1;

  Itinerary(Distances& distances, std::vector<Stop> stops);
  int start() const { return vertex(0); }
  int last() const { return count(stops_) - 1; }
  int vertex(int stage) const { return stops_[stage].first; }
  int stay(int stage) const { return stops_[stage].second; }

  // Passes the stops at this vertex that take no time.
  int stage_after(int stage, int here) const {
    while (stage < last() && vertex(stage) == here && stay(stage) == 0) ++stage;
    return stage;
  }
  static bool may_move(int stage) { return stage > 0; }
  bool may_stay(int stage, int here) const { return stage < last() && vertex(stage) == here; }
  bool may_end(int stage, int here) const {
    return stage == last() && (vertex(stage) == kAnywhere || vertex(stage) == here);
  }
  double to_next_stop(int stage, int here) const {
    return fields_[stage] ? fields_[stage]->at(here) : 0;
  }
  double remaining(int stage, int here) const {
    return to_next_stop(stage, here) + on_arrival_[stage];
  }
  std::vector<int> shortest_path() const;

 private:
  std::vector<Stop> stops_;
  std::vector<std::shared_ptr<Field>> fields_;
  std::vector<double> on_arrival_;  // the cost that is left on coming to each stop
};

// Where a robot is on its itinerary, and how long it has waited at its stop so far.
struct Walker {
  int stage, vertex, waited;

  static Walker at_start(const Itinerary& way) {
    return {way.stage_after(0, way.start()), way.start(), 0};
  }
  // Leaving a stop early loses the waits.
  Walker after_step(const Itinerary& way, int next) const {
    if (next != vertex || !way.may_stay(stage, vertex))
      return {way.stage_after(stage, next), next, 0};
    if (waited + 1 < way.stay(stage)) return {stage, vertex, waited + 1};
    return {way.stage_after(stage + 1, vertex), vertex, 0};
  }
};
