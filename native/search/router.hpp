// Among the many equally short ways to drive a set of tours, finds one with few conflicts.
//
// It is a large-neighbourhood search: a robot in trouble and a few that it meets are routed
// again, and the result is kept unless the weighed costs + penalty * conflicts rises by much more
// than the temperature.
#pragma once

#include <map>

#include "search/path_finder.hpp"
#include "sequencing/tours.hpp"

struct Phase {
  double penalty, temperature;
  // Whether robots may trade and reorder goals and ends, and how much longer one such change may
  // make the tours.
  bool retour;
  double slack;
  bool only_conflicts;  // whether robots that are merely late are left alone
};

class Router {
 public:
  // `distances` has those of each robot, on graphs that differ only in their durations. `stops` has
  // those of each node. `paths` lead through the tours, and may have conflicts.
  Router(std::vector<Distances*> distances, CostTable costs, std::vector<std::vector<Stop>> stops,
         std::vector<Tour> tours, std::vector<std::vector<int>> paths, bool may_rotate,
         uint64_t seed);
  // Each robot keeps to its itinerary, so no phase may `retour`. A robot whose path does not serve
  // that gets the best way through the traffic, at this `penalty` for each conflict.
  Router(std::vector<Itinerary> itineraries, std::vector<std::vector<int>> paths, double penalty,
         bool makespan, bool may_rotate, uint64_t seed);

  // Searches for about `work` states, or until no robot is late or has a conflict.
  // Returns the states opened, and the lookups in the traffic.
  std::pair<int64_t, int64_t> improve(const Phase& phase, int64_t work);
  // The same, but see refining.cpp. It goes on to the end of the work.
  std::pair<int64_t, int64_t> refine(const Phase& phase, int64_t work);
  // Minimises the makespan from now on: robots may cost this much at little weight.
  void aim_at(double makespan) { weigh_.limit = makespan; }

  const std::vector<Tour>& tours() const { return tours_; }
  std::vector<std::vector<int>> paths() const;
  // The best tours and paths without conflicts that it has passed through, or none.
  const std::pair<std::vector<Tour>, std::vector<std::vector<int>>>& best() const { return best_; }
  // Each pair of robots that has a conflict.
  std::vector<std::pair<int, int>> conflicts() const;

 private:
  struct Former {
    int robot;
    Tour tour;
    Route route;
  };
  // What a move replaced, and the conflicts that it added. It is empty if the move was refused.
  struct Change {
    std::vector<Former> formerly;
    int conflicts = 0;
  };
  struct Episode {
    std::vector<int> robots, moved;
    int moves = 0, moves_made = 0;
    double heat = 1, share_of_penalty = 1;
    std::map<int, Former> formerly;  // as of the last time that nothing was lost
    double loss = 0;
  };

  Itinerary itinerary(int robot) const;
  double least_cost(int robot) const;
  bool is_late(int robot) const;
  bool in_trouble(int robot, const Phase& phase) const;
  void call_up(const Phase& phase);
  std::vector<int> neighbours(int robot);
  std::vector<int> group_around(int robot, const Phase& phase);
  void change_tours(const std::vector<int>& group, double slack);
  double lift(const std::vector<int>& group, double penalty, int& conflicts);
  bool put_down(const std::vector<int>& group, double penalty, double limit, int& conflicts);
  void restore(Former former);
  void keep_if_best();
  Change reroute(std::vector<int> group, const Phase& phase);

  int crowded_vertex();
  std::vector<int> robots_near(int vertex, int wanted) const;
  int next_in_episode(const Phase& phase);
  void begin_episode();
  void end_episode();

  const Graph& graph_;  // of any robot
  std::vector<Distances*> distances_;
  CostTable costs_;
  std::vector<std::vector<Stop>> stops_;
  std::vector<Tour> tours_;
  std::vector<Itinerary> fixed_;  // in place of the tours
  std::vector<Route> routes_;
  Traffic traffic_;
  Random random_;
  PathFinder finder_;
  Weighing weigh_;
  std::vector<int> waiting_;  // robots that have not had their turn yet
  std::pair<std::vector<Tour>, std::vector<std::vector<int>>> best_;
  std::pair<double, double> best_cost_{kInfinity, kInfinity};  // the objective, and the total
  int last_in_conflict_ = 0;
  Episode episode_;
  int64_t work_ = 0;
};
