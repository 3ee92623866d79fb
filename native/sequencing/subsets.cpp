#include "sequencing/subsets.hpp"

namespace {

// The shortest walks of one robot through each set of goals, by Held and Karp's recursion.
class Walks {
 public:
  Walks(const CostTable& costs, int robot)
      : robot_(robot),
        nodes_(costs.nodes()),
        first_goal_(costs.robots),
        best_((size_t{1} << costs.goals()) * nodes_, {kInfinity, -1}) {
    best_[robot].first = 0;
    for (int set = 0; set < 1 << costs.goals(); ++set) {
      for (int tail = 0; tail < costs.rows; ++tail) {
        const double so_far = length(set, tail);
        for (int head = costs.robots; head < nodes_ && so_far < kInfinity; ++head) {
          const int bit = head < costs.rows ? 1 << (head - costs.robots) : 0;
          if (set & bit || !costs.allows(robot, head)) continue;
          auto& known = best_[(set | bit) * nodes_ + head];
          known = std::min(known, {so_far + costs.arc(tail, head), tail});
        }
      }
    }
  }

  double length(int set, int last) const { return best_[set * nodes_ + last].first; }

  Tour tour(int set, int end) const {
    Tour nodes{end, best_[set * nodes_ + end].second};
    for (int node; (node = nodes.back()) != robot_; set ^= 1 << (node - first_goal_)) {
      nodes.push_back(best_[set * nodes_ + node].second);
    }
    return {nodes.rbegin(), nodes.rend()};
  }

 private:
  int robot_, nodes_, first_goal_;
  std::vector<std::pair<double, int>> best_;  // the length, and the node before the last
};

struct Share {
  std::pair<double, double> cost{kInfinity, kInfinity};  // the objective, and the total
  int goals = 0, end = 0;                                // of the last robot
};

}  // namespace

std::vector<Tour> best_tours_by_subsets(const CostTable& costs) {
  const int ends = costs.nodes() - costs.rows, all_goals = (1 << costs.goals()) - 1;
  const auto bit_of = [&](int end) { return costs.ends_anywhere ? 0 : 1 << (costs.goals() + end); };
  const int sets = 1 << (costs.goals() + (costs.ends_anywhere ? 0 : ends));
  std::vector<Walks> walks;
  std::vector<std::vector<Share>> shares(costs.robots + 1, std::vector<Share>(sets));
  shares[0][0].cost = {0, 0};
  for (int robot = 0; robot < costs.robots; ++robot) {
    walks.emplace_back(costs.of(robot), robot);
    for (int taken = 0; taken < sets; ++taken) {
      const auto [objective, total] = shares[robot][taken].cost;
      const int left = all_goals & ~taken;
      for (int end = 0; end < ends && objective < kInfinity; ++end) {
        if (taken & bit_of(end)) continue;
        for (int own = left, more = 1; more; more = own, own = (own - 1) & left) {
          const double length = walks[robot].length(own, costs.rows + end);
          const std::pair cost(costs.makespan ? std::max(objective, length) : total + length,
                               total + length);
          Share& known = shares[robot + 1][taken | own | bit_of(end)];
          if (cost < known.cost) known = {cost, own, end};
        }
      }
    }
  }
  int taken = all_goals;
  for (int other = all_goals; other < sets; other += all_goals + 1) {
    if (shares.back()[other].cost < shares.back()[taken].cost) taken = other;
  }
  if (shares.back()[taken].cost.first == kInfinity) return {};
  std::vector<Tour> tours(costs.robots);
  for (int robot = costs.robots - 1; robot >= 0; --robot) {
    const Share& share = shares[robot + 1][taken];
    tours[robot] = walks[robot].tour(share.goals, costs.rows + share.end);
    taken ^= share.goals | bit_of(share.end);
  }
  return tours;
}
