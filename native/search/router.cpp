#include "search/router.hpp"

#include <cmath>
#include <utility>

#include "search/retour.hpp"

Router::Router(std::vector<Distances*> distances, CostTable costs,
               std::vector<std::vector<Stop>> stops, std::vector<Tour> tours,
               std::vector<std::vector<int>> paths, bool may_rotate, uint64_t seed)
    : graph_(distances.at(0)->graph()),
      distances_(std::move(distances)),
      costs_(costs),
      stops_(std::move(stops)),
      tours_(std::move(tours)),
      traffic_(graph_, may_rotate),
      random_(seed),
      finder_(traffic_, random_, work_) {
  for (int robot = 0; robot < count(tours_); ++robot) {
    routes_.push_back({paths[robot], distances_.at(robot)->graph().cost_of(paths[robot])});
    traffic_.add(robot, routes_[robot].path);
  }
  keep_if_best();
}

Router::Router(std::vector<Itinerary> itineraries, std::vector<std::vector<int>> paths,
               double penalty, bool makespan, bool may_rotate, uint64_t seed)
    : graph_(itineraries.at(0).graph()),
      costs_{nullptr, 0, 0, 0, nullptr, false, makespan},
      tours_(itineraries.size()),
      fixed_(std::move(itineraries)),
      traffic_(graph_, may_rotate),
      random_(seed),
      finder_(traffic_, random_, work_) {
  std::vector<int> unrouted;
  for (int robot = 0; robot < count(fixed_); ++robot) {
    routes_.push_back({paths[robot], fixed_[robot].cost_of(paths[robot])});
    if (routes_[robot].cost == kInfinity) {
      unrouted.push_back(robot);
    } else {
      traffic_.add(robot, paths[robot]);
    }
  }
  std::stable_sort(unrouted.begin(), unrouted.end(), [&](int one, int other) {
    const auto rank = [&](int robot) {
      return std::pair(fixed_[robot].stay(0) > 0, fixed_[robot].waiting_rate(0));
    };
    return rank(one) > rank(other);
  });
  for (const int robot : unrouted) {
    routes_[robot] = finder_.best_route(fixed_[robot], weigh_, penalty, kInfinity);
    if (routes_[robot].path.empty()) {
      routes_[robot].path = fixed_[robot].shortest_path();
      routes_[robot].cost = fixed_[robot].cost_of(routes_[robot].path);
    }
    traffic_.add(robot, routes_[robot].path);
  }
  keep_if_best();
}

void Router::keep_if_best() {
  double longest = 0, total = 0;
  for (const Route& route : routes_) longest = std::max(longest, route.cost), total += route.cost;
  const std::pair cost(costs_.makespan ? longest : total, total);
  if (cost >= best_cost_) return;
  for (int tried = 0; tried < count(routes_); ++tried) {
    if (!traffic_.conflicts(last_in_conflict_, routes_[last_in_conflict_].path).empty()) return;
    last_in_conflict_ = (last_in_conflict_ + 1) % count(routes_);
  }
  best_cost_ = cost;
  best_ = {tours_, paths()};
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
      pairs.push_back(std::minmax(robot, other));
    }
  }
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  return pairs;
}

Itinerary Router::itinerary(int robot) const {
  if (!fixed_.empty()) return fixed_[robot];
  std::vector<Stop> stops;
  for (const int node : tours_[robot])
    stops.insert(stops.end(), stops_[node].begin(), stops_[node].end());
  return {*distances_[robot], std::move(stops)};
}

double Router::least_cost(int robot) const {
  return fixed_.empty() ? costs_.length(tours_[robot]) : fixed_[robot].least_cost();
}

bool Router::is_late(int robot) const {
  return routes_[robot].cost > std::min(least_cost(robot), weigh_.limit) * (1 + 1e-12);
}

bool Router::in_trouble(int robot, const Phase& phase) const {
  return (!phase.only_conflicts && is_late(robot)) ||
         !traffic_.conflicts(robot, routes_[robot].path).empty();
}

// The first robots whose paths a short random walk from this one's comes upon.
std::vector<int> Router::neighbours(int robot) {
  std::vector<int> others;
  int vertex = random_.pick(routes_[robot].path);
  for (int steps = 0; steps < 12 && others.empty(); ++steps) {
    const int first = graph_.first_edge[vertex], degree = graph_.first_edge[vertex + 1] - first;
    if (degree == 0) break;
    vertex = graph_.heads[first + random_.below(degree)];
    others = traffic_.crossers(robot, {vertex});
  }
  return others;
}

// The robot, and then some of those that it meets, would meet if it were not late, or comes near.
std::vector<int> Router::group_around(int robot, const Phase& phase) {
  const bool roams = phase.slack > 0;
  std::vector<int> group{robot};
  for (int wanted = 1 + random_.below(4); wanted > 0; --wanted) {
    const int member = random_.pick(group);
    const std::vector<int>& path = routes_[member].path;
    std::vector<int> others;
    if (random_.below(roams ? 2 : 4) > 0) {
      others = traffic_.conflicts(member, path);
      if (others.empty()) {
        const Route hurried = finder_.best_route(itinerary(member), {}, 0, kInfinity);
        others = traffic_.conflicts(member, hurried.path);
      }
    }
    if (others.empty() && roams && random_.below(2) == 0) others = neighbours(member);
    if (others.empty()) others = traffic_.crossers(member, path);
    if (others.empty()) break;
    const int other = random_.pick(others);
    if (!contains(group, other)) group.push_back(other);
  }
  return group;
}

// Takes the robots out of the traffic, and returns what they added to the objective.
double Router::lift(const std::vector<int>& group, double penalty, int& conflicts) {
  double total = 0;
  for (const int robot : group) {
    const Route& route = routes_[robot];
    work_ += count(route.path) / 16;
    traffic_.remove(robot, route.path);
    const int met = count(traffic_.conflicts(robot, route.path));
    conflicts -= met;
    total += weigh_(route.cost) + penalty * met;
  }
  return total;
}

// Routes the robots in turn, and leaves them in the traffic if they add at most `limit` to the
// objective. Most tries fail, so it gives up as soon as that is sure.
bool Router::put_down(const std::vector<int>& group, double penalty, double limit, int& conflicts) {
  double spare = limit;
  for (const int robot : group) spare -= weigh_(least_cost(robot));
  std::vector<int> placed;
  for (const int robot : group) {
    if (spare < 0) break;
    spare += weigh_(least_cost(robot));
    Route& route = routes_[robot];
    route = finder_.best_route(itinerary(robot), weigh_, penalty, spare);
    if (route.path.empty()) break;
    traffic_.add(robot, route.path);
    placed.push_back(robot);
    const int met = count(traffic_.conflicts(robot, route.path));
    conflicts += met;
    spare -= weigh_(route.cost) + penalty * met;
  }
  if (placed.size() == group.size() && spare >= 0) return true;
  for (const int robot : placed) traffic_.remove(robot, routes_[robot].path);
  return false;
}

void Router::change_tours(const std::vector<int>& group, double most_slack) {
  for (int changes = random_.below(2 * count(group)); changes > 0; --changes) {
    Tour &one = tours_[random_.pick(group)], &other = tours_[random_.pick(group)];
    work_ += count(one) * count(other) / 16;
    Retour retour{costs_, weigh_, most_slack * random_.below(2), random_};
    if (random_.below(4) == 0) {
      retour.move_goal(one, other);
    } else if (&one == &other) {
      retour.reverse_stretch(one);
    } else {
      retour.trade_tails(one, other);
    }
  }
}

void Router::restore(Former former) {
  tours_[former.robot] = std::move(former.tour);
  routes_[former.robot] = std::move(former.route);
  traffic_.add(former.robot, routes_[former.robot].path);
}

Router::Change Router::reroute(std::vector<int> group, const Phase& phase) {
  Change change;
  for (const int member : group)
    change.formerly.push_back({member, tours_[member], routes_[member]});
  const double before = lift(group, phase.penalty, change.conflicts);
  if (phase.retour) change_tours(group, phase.slack);

  random_.shuffle(group);
  const double limit = before * (1 + 1e-12) - phase.temperature * std::log(random_.fraction());
  if (put_down(group, phase.penalty, limit, change.conflicts)) {
    keep_if_best();
    return change;
  }
  for (Former& former : change.formerly) restore(std::move(former));
  return {};
}

// Chooses the robots for the next round, or none if there is nothing left to gain.
void Router::call_up(const Phase& phase) {
  for (int robot = 0; robot < count(routes_); ++robot) {
    work_ += 1 + count(routes_[robot].path) / 16;
    if (in_trouble(robot, phase)) waiting_.push_back(robot);
  }
  random_.shuffle(waiting_);
}

std::pair<int64_t, int64_t> Router::improve(const Phase& phase, int64_t work) {
  end_episode();
  for (work_ = 0; work_ < work;) {
    if (waiting_.empty()) call_up(phase);
    if (waiting_.empty()) break;
    const int robot = waiting_.back();
    waiting_.pop_back();
    if (in_trouble(robot, phase)) reroute(group_around(robot, phase), phase);
  }
  return {work_, std::exchange(traffic_.lookups, 0)};
}
