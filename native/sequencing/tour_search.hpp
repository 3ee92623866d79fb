// Iterated k-opt on a set of tours whose ends are interchangeable.
//
// Unlike k-opt on one giant tour, a move may reconnect the tours in any way that leaves each
// leading from a start to an end. One kind of move thus covers reversals, moving a stretch to
// another robot, and passing tails round several robots.
#pragma once

#include <array>
#include <deque>

#include "sequencing/tours.hpp"

class TourSearch {
 public:
  // `near` lists, for each node, the nodes worth joining it to, best first.
  TourSearch(CostTable costs, std::vector<Tour> tours, std::vector<std::vector<int>> near,
             uint64_t seed);

  // Descends to a local optimum, and then kicks and descends, for `work` trial joins in all.
  // It stops early at a cost of `enough`. With no kicks, it stops at the local optimum.
  void improve(int64_t work, double enough, bool kicks);
  bool at_local_optimum() const { return active_.empty(); }
  std::vector<Tour> tours() const;

 private:
  static constexpr int kMostCuts = 7;

  // Removes the edges (ends[0], ends[1]), (ends[2], ends[3]), ... and joins ends[i] to
  // ends[mate[i]].
  struct Move {
    int cuts = 0;
    std::array<int, 2 * kMostCuts> ends, mate;
  };
  // A stretch of a tour, which runs backward if `first` is past `last`.
  struct Stretch {
    int tour, first, last;
  };

  double edge(int one, int other) const;
  int neighbour(int node, int side) const;
  bool adjacent(int one, int other) const;
  static bool removes(const Move& move, int one, int other);
  template <typename Visit>
  bool trace(const Move& move, Visit visit) const;
  bool is_valid(const Move& move) const;
  void apply(const Move& move);
  void set_tour(int index, Tour tour);
  bool extend(Move& move, double gain);
  void descend(int64_t work_limit);
  void kick();

  CostTable costs_;
  std::vector<Tour> tours_;  // each spare end has a tour of its own, from a dummy start
  std::vector<std::vector<int>> near_;
  std::vector<int> tour_of_, position_;
  // Copied from the table, which may be far larger than the cache.
  std::vector<std::vector<double>> edges_to_near_;
  std::vector<double> edge_to_next_;
  std::deque<int> active_;
  std::vector<bool> is_active_;
  std::vector<std::pair<int, Tour>> undo_;
  Random random_;
  double cost_ = 0, tolerance_;
  int64_t work_ = 0;
};
