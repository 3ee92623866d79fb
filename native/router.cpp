#include "router.hpp"

#include <cmath>
#include <tuple>

#include "retour.hpp"

Router::Router(Distances& distances, CostTable costs, std::vector<int> vertices,
               std::vector<Tour> tours, std::vector<std::vector<int>> paths, uint64_t seed)
    : distances_(distances),
      costs_(costs),
      vertices_(std::move(vertices)),
      tours_(std::move(tours)),
      traffic_(distances.graph()),
      random_(seed) {
  for (int robot = 0; robot < count(tours_); ++robot) {
    routes_.push_back({std::move(paths[robot]), length(tours_[robot])});
    traffic_.add(robot, routes_[robot].path);
  }
}

std::vector<std::vector<int>> Router::paths() const {
  std::vector<std::vector<int>> paths;
  for (const Route& route : routes_) paths.push_back(route.path);
  return paths;
}

std::vector<std::pair<int, int>> Router::conflicts() const {
  std::vector<std::pair<int, int>> pairs;
  for (int robot = 0; robot < count(routes_); ++robot) {
    for (const int other : traffic_.conflicts(robot, routes_[robot].path)) {
      if (robot < other) pairs.emplace_back(robot, other);
    }
  }
  return pairs;
}

Itinerary Router::itinerary(int robot) const {
  std::vector<int> waypoints;
  for (const int node : tours_[robot]) waypoints.push_back(vertices_[node]);
  return {distances_, std::move(waypoints)};
}

double Router::length(const Tour& tour) const {
  double total = 0;
  for (int i = 1; i < count(tour); ++i) total += costs_.between(tour[i - 1], tour[i]);
  return total;
}

bool Router::in_trouble(int robot) const {
  return routes_[robot].cost > length(tours_[robot]) * (1 + 1e-12) ||
         !traffic_.conflicts(robot, routes_[robot].path).empty();
}

// The robot, and then some of those that it meets, would meet if it were not late, or crosses.
std::vector<int> Router::group_around(int robot) {
  std::vector<int> group{robot};
  for (int wanted = 1 + random_.below(4); wanted > 0; --wanted) {
    const int member = random_.pick(group);
    const std::vector<int>& path = routes_[member].path;
    std::vector<int> others;
    if (random_.below(4) > 0) {
      others = traffic_.conflicts(member, path);
      if (others.empty()) {
        const Route hurried = traffic_.best_route(itinerary(member), 0, random_, work_);
        others = traffic_.conflicts(member, hurried.path);
      }
    }
    if (others.empty()) others = traffic_.crossers(member, path);
    if (others.empty()) break;
    const int other = random_.pick(others);
    if (!contains(group, other)) group.push_back(other);
  }
  return group;
}

// Takes the robots out of the traffic, and returns what they added to the objective.
double Router::lift(const std::vector<int>& group, double penalty) {
  double total = 0;
  for (const int robot : group) {
    const Route& route = routes_[robot];
    traffic_.remove(robot, route.path);
    total += route.cost + penalty * count(traffic_.conflicts(robot, route.path));
  }
  return total;
}

double Router::put_down(int robot, double penalty) {
  const Route& route = routes_[robot];
  traffic_.add(robot, route.path);
  return route.cost + penalty * count(traffic_.conflicts(robot, route.path));
}

void Router::reroute(int robot, double penalty, double temperature, bool retour) {
  std::vector<int> group = group_around(robot);
  std::vector<std::tuple<int, Tour, Route>> saved;
  for (const int member : group) saved.emplace_back(member, tours_[member], routes_[member]);
  const double before = lift(group, penalty);

  for (int changes = retour ? random_.below(2 * count(group)) : 0; changes > 0; --changes) {
    Tour &one = tours_[random_.pick(group)], &other = tours_[random_.pick(group)];
    work_ += count(one) * count(other) / 16;
    if (random_.below(4) == 0) {
      move_goal(costs_, one, other, random_);
    } else if (&one == &other) {
      reverse_stretch(costs_, one, random_);
    } else {
      trade_tails(costs_, one, other, random_);
    }
  }

  random_.shuffle(group);
  double after = 0;
  for (const int member : group) {
    routes_[member] = traffic_.best_route(itinerary(member), penalty, random_, work_);
    after += put_down(member, penalty);
  }
  const double leeway = -temperature * std::log((1 + random_.below(1 << 20)) / double{1 << 20});
  if (after <= before * (1 + 1e-12) + leeway) return;

  lift(group, penalty);
  for (auto& [member, tour, route] : saved) {
    tours_[member] = std::move(tour);
    routes_[member] = std::move(route);
    traffic_.add(member, routes_[member].path);
  }
}

void Router::improve(double penalty, double temperature, int64_t work, bool retour) {
  for (const int64_t work_limit = work_ + work; work_ < work_limit;) {
    if (waiting_.empty()) {
      for (int robot = 0; robot < count(routes_); ++robot) {
        work_ += count(routes_[robot].path) / 16;
        if (in_trouble(robot)) waiting_.push_back(robot);
      }
      if (waiting_.empty()) return;
      random_.shuffle(waiting_);
    }
    const int robot = waiting_.back();
    waiting_.pop_back();
    if (in_trouble(robot)) reroute(robot, penalty, temperature, retour);
  }
}
