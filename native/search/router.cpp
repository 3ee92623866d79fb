#include "search/router.hpp"

#include <cmath>
#include <tuple>

#include "search/retour.hpp"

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
    given_length_ += routes_[robot].cost;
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

// The first robots whose paths a short random walk from this one's comes upon.
std::vector<int> Router::neighbours(int robot) {
  const Graph& graph = distances_.graph();
  std::vector<int> others;
  int vertex = random_.pick(routes_[robot].path);
  for (int steps = 0; steps < 12 && others.empty(); ++steps) {
    const int first = graph.first_edge[vertex], degree = graph.first_edge[vertex + 1] - first;
    if (degree == 0) break;
    vertex = graph.heads[first + random_.below(degree)];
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
        const Route hurried = traffic_.best_route(itinerary(member), 0, kInfinity, random_, work_);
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
double Router::lift(const std::vector<int>& group, double penalty) {
  double total = 0;
  for (const int robot : group) {
    const Route& route = routes_[robot];
    traffic_.remove(robot, route.path);
    total += route.cost + penalty * count(traffic_.conflicts(robot, route.path));
  }
  return total;
}

// Routes the robots in turn, and leaves them in the traffic if they add at most `limit` to the
// objective. Most tries fail, so it gives up as soon as that is sure.
bool Router::put_down(const std::vector<int>& group, double penalty, double limit) {
  double spare = limit;
  for (const int robot : group) spare -= length(tours_[robot]);
  std::vector<int> placed;
  for (const int robot : group) {
    if (spare < 0) break;
    spare += length(tours_[robot]);
    Route& route = routes_[robot];
    route = traffic_.best_route(itinerary(robot), penalty, spare, random_, work_);
    if (route.path.empty()) break;
    traffic_.add(robot, route.path);
    placed.push_back(robot);
    spare -= route.cost + penalty * count(traffic_.conflicts(robot, route.path));
  }
  if (placed.size() == group.size() && spare >= 0) return true;
  for (const int robot : placed) traffic_.remove(robot, routes_[robot].path);
  return false;
}

void Router::change_tours(const std::vector<int>& group, double most_slack) {
  for (int changes = random_.below(2 * count(group)); changes > 0; --changes) {
    Tour &one = tours_[random_.pick(group)], &other = tours_[random_.pick(group)];
    work_ += count(one) * count(other) / 16;
    const double slack = most_slack * random_.below(2);
    if (random_.below(4) == 0) {
      move_goal(costs_, one, other, slack, random_);
    } else if (&one == &other) {
      reverse_stretch(costs_, one, slack, random_);
    } else {
      trade_tails(costs_, one, other, slack, random_);
    }
  }
}

void Router::reroute(int robot, const Phase& phase) {
  std::vector<int> group = group_around(robot, phase);
  std::vector<std::tuple<int, Tour, Route>> saved;
  for (const int member : group) saved.emplace_back(member, tours_[member], routes_[member]);
  const double before = lift(group, phase.penalty);
  if (phase.retour) change_tours(group, phase.slack);

  random_.shuffle(group);
  const double chance = (1 + random_.below(1 << 20)) / double{1 << 20};
  const double limit = before * (1 + 1e-12) - phase.temperature * std::log(chance);
  if (put_down(group, phase.penalty, limit)) return;

  for (auto& [member, tour, route] : saved) {
    tours_[member] = std::move(tour);
    routes_[member] = std::move(route);
    traffic_.add(member, routes_[member].path);
  }
}

// Chooses the robots for the next round, or none if there is nothing left to gain.
void Router::call_up(const Phase& phase) {
  std::vector<int> bystanders;
  double total = 0;
  for (int robot = 0; robot < count(routes_); ++robot) {
    work_ += 1 + count(routes_[robot].path) / 16;
    total += routes_[robot].cost;
    (in_trouble(robot) ? waiting_ : bystanders).push_back(robot);
  }
  if (phase.slack > 0 && (!waiting_.empty() || total > given_length_ * (1 + 1e-12))) {
    random_.shuffle(bystanders);
    waiting_.insert(waiting_.end(), bystanders.begin(),
                    bystanders.begin() + (count(bystanders) + 4) / 5);
  }
  random_.shuffle(waiting_);
}

void Router::improve(const Phase& phase, int64_t work) {
  for (const int64_t work_limit = work_ + work; work_ < work_limit;) {
    if (waiting_.empty()) call_up(phase);
    if (waiting_.empty()) return;
    const int robot = waiting_.back();
    waiting_.pop_back();
    if (phase.slack > 0 || in_trouble(robot)) reroute(robot, phase);
  }
}
