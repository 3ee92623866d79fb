// Among the many equally short ways to drive a set of tours, finds one with few conflicts.
//
// It is a large-neighbourhood search: a robot in trouble and a few that it meets are routed
// again, and the result is kept unless cost + penalty * conflicts rises by much more than the
// temperature.
#pragma once

#include "tours.hpp"
#include "traffic.hpp"

class Router {
 public:
  // `vertices` gives each node's vertex. `paths` are shortest paths through the tours.
  Router(Distances& distances, CostTable costs, std::vector<int> vertices, std::vector<Tour> tours,
         std::vector<std::vector<int>> paths, uint64_t seed);

  // Searches for about `work` states, or until no robot is late or in a conflict. With
  // `retour`, robots may also trade and reorder goals and ends where that costs nothing.
  void improve(double penalty, double temperature, int64_t work, bool retour);

  std::vector<std::vector<int>> paths() const;
  // Each pair of robots in conflict, once for each conflict.
  std::vector<std::pair<int, int>> conflicts() const;

 private:
  Itinerary itinerary(int robot) const;
  double length(const Tour& tour) const;
  bool in_trouble(int robot) const;
  std::vector<int> group_around(int robot);
  double lift(const std::vector<int>& group, double penalty);
  double put_down(int robot, double penalty);
  void reroute(int robot, double penalty, double temperature, bool retour);

  Distances& distances_;
  CostTable costs_;
  std::vector<int> vertices_;
  std::vector<Tour> tours_;
  std::vector<Route> routes_;
  Traffic traffic_;
  Random random_;
  std::vector<int> waiting_;  // robots in trouble that have not had their turn yet
  int64_t work_ = 0;
};
