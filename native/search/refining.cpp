// Anneals one crowded neighbourhood at a time, and undoes whatever did not pay off.
//
// Annealing a whole fleet gains in some places and loses in others. Here each place keeps its best.
#include <utility>

#include "search/router.hpp"

namespace {

constexpr int kMostDraws = 10, kVisitsThatLatenessCounts = 3;
constexpr int kLeastRobots = 7, kMostRobots = 21, kMostVertices = 300;
// No one setting gets out of all local optima, so each episode draws its own.
constexpr int kFewestMovesForEachRobot = 15, kMostDoublings = 3;
constexpr double kMostHeat = 1.8, kLeastShareOfPenalty = 0.4;
constexpr double kShareOfRepairs = 0.6;
// In penalties: what a conflict weighs in the judgement of whether an episode has paid off.
constexpr double kLastingConflict = 8;

}  // namespace

// The busiest of a few random places on the paths.
int Router::crowded_vertex() {
  std::pair<int, int> best{-1, 0};
  for (int draws = 1 + random_.below(kMostDraws); draws > 0; --draws) {
    const int robot = random_.below(count(routes_)), vertex = random_.pick(routes_[robot].path);
    const int load = count(traffic_.visits(vertex)) + kVisitsThatLatenessCounts * is_late(robot);
    if (load > best.first) best = {load, vertex};
  }
  return best.second;
}

std::vector<int> Router::robots_near(int vertex, int wanted) const {
  std::vector<int> robots, queue{vertex};
  for (int next = 0; next < std::min(count(queue), kMostVertices) && count(robots) < wanted;) {
    for (const auto& visit : traffic_.visits(queue[next])) {
      if (!contains(robots, visit.robot)) robots.push_back(visit.robot);
    }
    graph_.for_each_step(queue[next++], [&](int head, double) {
      if (!contains(queue, head)) queue.push_back(head);
    });
  }
  return robots;
}

// Now and then one that an earlier move has left in trouble, wherever it is.
int Router::next_in_episode(const Phase& phase) {
  std::vector<int>& moved = episode_.moved;
  for (const bool repairs = random_.fraction() < kShareOfRepairs; repairs && !moved.empty();) {
    std::swap(moved[random_.below(count(moved))], moved.back());
    if (in_trouble(moved.back(), phase)) return moved.back();
    moved.pop_back();
  }
  return random_.pick(episode_.robots);
}

void Router::begin_episode() {
  end_episode();
  const int wanted = kLeastRobots + random_.below(kMostRobots - kLeastRobots);
  episode_.robots = robots_near(crowded_vertex(), wanted);
  const int each = kFewestMovesForEachRobot << random_.below(kMostDoublings + 1);
  episode_.moves = each * count(episode_.robots);
  episode_.heat = 1 + (kMostHeat - 1) * random_.fraction();
  episode_.share_of_penalty = 1 - (1 - kLeastShareOfPenalty) * random_.fraction();
}

void Router::end_episode() {
  for (auto& [robot, former] : episode_.formerly) {
    traffic_.remove(robot, routes_[robot].path);
    restore(std::move(former));
  }
  episode_ = {};
}

std::pair<int64_t, int64_t> Router::refine(const Phase& phase, int64_t work) {
  for (work_ = 0; work_ < work;) {
    if (episode_.moves_made == episode_.moves) begin_episode();
    // It cools, and conflicts get costlier, so that it does not end with any.
    const double share = 1.0 * episode_.moves_made++ / episode_.moves;
    Phase now = phase;
    now.temperature *= episode_.heat + (1 - episode_.heat) * share;
    now.penalty *= episode_.share_of_penalty + share * share;
    std::vector<int> group = group_around(next_in_episode(now), now);
    // A robot that meets none of them may still offer a way round, though seldom in a crowd.
    const int stranger = random_.pick(episode_.robots);
    if (random_.below(count(episode_.robots)) == 0 && !contains(group, stranger))
      group.push_back(stranger);
    Change change = reroute(std::move(group), now);
    episode_.loss += kLastingConflict * phase.penalty * change.conflicts;
    for (Former& former : change.formerly) {
      const int robot = former.robot;
      episode_.loss += weigh_(routes_[robot].cost) - weigh_(former.route.cost);
      episode_.formerly.try_emplace(robot, std::move(former));
      if (!contains(episode_.moved, robot)) episode_.moved.push_back(robot);
    }
    if (episode_.loss <= 1e-9 * phase.penalty) {
      episode_.formerly.clear();
      episode_.loss = 0;
    }
  }
  return {work_, std::exchange(traffic_.lookups, 0)};
}
