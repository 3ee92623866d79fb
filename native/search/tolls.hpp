// The cheapest way for each robot to begin its tour, when some vertices take tolls at some steps.
//
// Every edge and wait costs 1. A robot pays the surcharge of each arc that it takes, the tolls, and
// each step that it loses. It is followed only for as long as it could still meet a toll.
#pragma once

#include "graph/itinerary.hpp"
#include "sequencing/arc_scan.hpp"

struct Beginning {
  std::vector<int> nodes;  // from the start
  std::vector<int> slots;  // those that it takes
  int delay = 0;
  double price = 0;  // all that it pays
};

// A slot is a vertex at a step. They are numbered vertex by vertex, from step 1 to the vertex's
// last.
class TollSearch {
 public:
  // `vertices` has that of each node, numbered as in sequencing/tours.hpp.
  TollSearch(Distances& distances, std::vector<int> vertices, int robots, int first_end,
             const std::vector<std::pair<int, int>>& last_steps);

  // The robots that can reach a slot.
  std::vector<int> robots() const;
  // For each of those in turn, the cheapest beginning with each of its `few` best first arcs, best
  // first. Each surcharge that is not in `arcs` must be at least `most`. Prices are exact below
  // that.
  std::vector<Beginning> cheapest(const Scan& arcs, std::vector<double> tolls, double most,
                                  int few);
  int64_t states() const { return static_cast<int64_t>(known_.size()); }

 private:
  struct Choice {
    double price;
    int next;  // a node on arriving, and else a vertex
  };

  bool is_past_tolls(int vertex, int step) const { return step >= last_step_[vertex]; }
  int slot(int vertex, int step) const;
  bool ends_with(int tail, int head) const;
  Field& field(int node);
  Choice best_arc(int tail, int step);
  Choice best_step(int head, int vertex, int step);
  Choice toward(int head, int vertex, int step);
  Beginning follow(int robot, int head, double price);

  Distances& distances_;
  std::vector<int> vertices_;
  int robots_, first_end_;
  std::vector<int> last_step_;  // by which a robot must have left each vertex to reach a slot
  std::unordered_map<int, std::pair<int, int>> slots_;  // the first slot, and the last step
  std::vector<std::shared_ptr<Field>> fields_;

  std::vector<std::vector<Choice>> arcs_;  // from each node, cheapest first
  std::vector<double> tolls_;
  double most_ = 0;
  std::unordered_map<uint64_t, Choice> known_;
};
