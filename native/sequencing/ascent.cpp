#include "sequencing/ascent.hpp"

#include <cmath>

namespace {

constexpr int kPatience = 30;
constexpr double kSure = 0.6;

}  // namespace

Ascent::Ascent(CostTable costs, std::vector<double> capacities, bool fills_every_end,
               std::vector<double> prices)
    : costs_(costs),
      capacities_(std::move(capacities)),
      fills_every_end_(fills_every_end),
      best_prices_(std::move(prices)) {}

void Ascent::use_arcs(const std::vector<int>& tails, const std::vector<int>& heads, double reach) {
  std::vector<std::vector<int>> heads_of(costs_.rows);
  for (int i = 0; i < count(tails); ++i) {
    if (!contains(heads_of[tails[i]], heads[i])) heads_of[tails[i]].push_back(heads[i]);
  }
  arcs_.clear();
  rows_.clear();
  for (int tail = 0; tail < costs_.rows; ++tail) {
    rows_.push_back({count(arcs_), count(arcs_) + count(heads_of[tail])});
    for (const int head : heads_of[tail])
      arcs_.push_back({costs_.arc(tail, head), tail, head, count(arcs_)});
  }
  flows_.assign(arcs_.size(), 0);
  lowest_ = highest_ = best_prices_;
  for (int column = 0; column < costs_.columns; ++column) {
    const bool is_capped = !fills_every_end_ && column >= costs_.goals();
    lowest_[column] -= reach;
    highest_[column] = std::min(highest_[column] + reach, is_capped ? 0 : kInfinity);
  }
  best_value_ = cheapest_forest(best_prices_);
  for (int column = count(direction_); column < costs_.columns; ++column) {
    direction_.push_back(capacities_[column] - entered_[column]);
  }
}

int64_t Ascent::climb(int steps, double target) {
  work_ = 0;
  // Of the newest forest in the average. Prices must spread further through a larger table.
  const double share = std::min(1.35 / std::sqrt(costs_.nodes()), 0.1);
  std::vector<double> prices(costs_.columns);
  for (int step = 0; step < steps; ++step) {
    double square = 1e-9;
    for (int column = 0; column < costs_.columns; ++column) {
      const double limit = direction_[column] > 0 ? highest_[column] : lowest_[column];
      square += best_prices_[column] == limit ? 0 : direction_[column] * direction_[column];
    }
    const double length = pace_ * std::max(target - best_value_, 0.002 * target) / square;
    for (int column = 0; column < costs_.columns; ++column) {
      const double price = best_prices_[column] + length * direction_[column];
      prices[column] = std::clamp(price, lowest_[column], highest_[column]);
    }
    const double value = cheapest_forest(prices);
    double agreement = 0;
    for (int column = 0; column < costs_.columns; ++column) {
      const double lack = capacities_[column] - entered_[column];
      agreement += lack * direction_[column];
      direction_[column] += share * (lack - direction_[column]);
    }
    for (double& flow : flows_) flow *= 1 - share;
    for (const Group& group : groups_) {
      if (group.state != Group::kOverruled) flows_[group.cheapest.number] += share;
    }
    if (value > best_value_) {
      best_value_ = value;
      best_prices_ = prices;
      failures_ = 0;
      if (agreement >= 0) pace_ = std::min(1.1 * pace_, 2.0);
    } else if (++failures_ == kPatience) {
      failures_ = 0;
      pace_ = std::max(0.66 * pace_, 1e-4);
    }
  }
  return work_;
}

Arcs Ascent::sure_arcs() const {
  Arcs sure;
  std::vector<bool> is_entered(costs_.nodes());
  for (const Arc& arc : arcs_) {
    if (flows_[arc.number] <= kSure ||
        (is_entered[arc.head] && capacities_[arc.head - costs_.robots] == 1))
      continue;
    is_entered[arc.head] = true;
    sure.tails.push_back(arc.tail);
    sure.heads.push_back(arc.head);
  }
  return sure;
}

// Returns its Lagrangian value, and counts the arcs that enter each column.
double Ascent::cheapest_forest(const std::vector<double>& prices) {
  pool_ = arcs_;
  for (Arc& arc : pool_) arc.charge -= prices[arc.head - costs_.robots];
  groups_ = rows_;
  for (int row = 0; row < costs_.rows; ++row) follow(row);
  work_ += count(pool_);

  double value = 0;
  entered_.assign(costs_.columns, 0);
  for (int group = count(groups_) - 1; group >= 0; --group) {
    const Arc& arc = groups_[group].cheapest;
    value += arc.charge;
    if (groups_[group].state == Group::kOverruled) continue;
    ++entered_[arc.head - costs_.robots];
    for (int inner = arc.tail; inner != group; inner = groups_[inner].parent)
      groups_[inner].state = Group::kOverruled;
  }
  for (int column = 0; column < costs_.columns; ++column)
    value += prices[column] * capacities_[column];
  return value;
}

// The outermost group round a node, or -1 for an end.
int Ascent::leader_of(int node) {
  if (node >= costs_.rows) return -1;
  int leader = node;
  while (groups_[leader].leader >= 0) leader = groups_[leader].leader;
  if (leader != node) groups_[node].leader = leader;
  return leader;
}

// Goes by the cheapest arcs until they lead to an end, and contracts each cycle on the way.
void Ascent::follow(int row) {
  path_.clear();
  for (int group = leader_of(row); group >= 0 && groups_[group].state != Group::kLeadsToEnd;) {
    if (groups_[group].state == Group::kOnPath) {
      const int cycle = count(groups_);
      const auto first = std::find(path_.rbegin(), path_.rend(), group).base() - 1;
      groups_.push_back({count(pool_), 0});
      for (auto member = first; member != path_.end(); ++member)
        groups_[*member].parent = groups_[*member].leader = cycle;
      for (auto member = first; member != path_.end(); ++member) {
        const Group& own = groups_[*member];
        for (int i = own.first; i < own.last; ++i) {
          const Arc arc = pool_[i];
          if (leader_of(arc.head) != cycle)
            pool_.push_back({arc.charge - own.cheapest.charge, arc.tail, arc.head, arc.number});
        }
      }
      groups_[group = cycle].last = count(pool_);
      path_.erase(first, path_.end());
    }
    Group& own = groups_[group];
    for (int i = own.first; i < own.last; ++i) {
      if (pool_[i].charge < own.cheapest.charge) own.cheapest = pool_[i];
    }
    own.state = Group::kOnPath;
    path_.push_back(group);
    group = leader_of(own.cheapest.head);
  }
  for (const int group : path_) groups_[group].state = Group::kLeadsToEnd;
}

std::pair<std::vector<Cut>, std::vector<double>> Ascent::cuts(int most_goals) {
  cheapest_forest(best_prices_);
  std::vector<std::vector<int>> members(groups_.size());
  for (int row = 0; row < costs_.rows; ++row) {
    for (int group = groups_[row].parent; group >= 0; group = groups_[group].parent) {
      if (count(members[group]) <= most_goals) members[group].push_back(row);
    }
  }
  std::pair<std::vector<Cut>, std::vector<double>> result;
  for (int group = costs_.rows; group < count(groups_); ++group) {
    const double price = groups_[group].cheapest.charge;
    if (price <= 0 || count(members[group]) > most_goals) continue;
    result.first.push_back({{members[group]}, count(members[group]) - 1, {}});
    result.second.push_back(price);
  }
  return result;
}
