#include "sequencing/ruin_recreate.hpp"

#include <cmath>
#include <stdexcept>

#include "sequencing/assignment.hpp"

namespace {

constexpr int kMeanRemoved = 9, kLongestString = 10;
constexpr double kCooling = 0.03;  // the last temperature, over the first
// For the makespan, what a step within the limit weighs against one beyond it.
constexpr double kWeightOfTotal = 0.2;
// Tried in each round. One that adds more than so many temperatures is not looked at further.
constexpr int kGoalsForARelink = 5, kMostRelinks = 100, kMostTemperatures = 3;

}  // namespace

RuinAndRecreate::RuinAndRecreate(CostTable costs, std::vector<std::vector<int>> near,
                                 std::vector<double> urgency, double unit, double fixed,
                                 uint64_t seed)
    : costs_(costs),
      near_(std::move(near)),
      urgency_(std::move(urgency)),
      unit_(unit),
      fixed_(fixed),
      random_(seed),
      lengths_(costs.robots),
      gaps_(costs.robots),
      old_tours_(costs.robots),
      old_lengths_(costs.robots) {}

// The makespan alone gives no slope to follow. So each tour pays for what it has beyond a limit
// just below the best makespan, and the longest pay most.
double RuinAndRecreate::weigh(double length) const {
  if (!costs_.makespan) return length;
  const double beyond = std::max(length - limit_, 0.0);
  return kWeightOfTotal * length + beyond * (1 + beyond / (0.1 * limit_ + unit_));
}

double RuinAndRecreate::lateness(const Tour& tour) const {
  double time = 0, total = 0;
  for (int i = 1; i < count(tour) && !urgency_.empty(); ++i) {
    time += costs_.of(tour[0]).arc(tour[i - 1], tour[i]);
    total += time * urgency_[tour[i]];
  }
  return total;
}

Tour& RuinAndRecreate::edit(int robot) {
  if (!contains(edited_, robot)) {
    edited_.push_back(robot);
    old_tours_[robot] = tours_[robot];
    old_lengths_[robot] = lengths_[robot];
  }
  return tours_[robot];
}

void RuinAndRecreate::measure(int robot) {
  lengths_[robot] = costs_.length(tours_[robot]);
  for (const int node : tours_[robot]) robot_of_[node] = robot;
}

void RuinAndRecreate::start(std::vector<Tour> tours, int64_t rounds, double heat, double bound) {
  tours_ = std::move(tours);
  robot_of_.assign(costs_.nodes(), -1);
  for (int robot = 0; robot < costs_.robots; ++robot) measure(robot);
  round_ = 0;
  rounds_ = costs_.goals() ? rounds : 0;
  limit_ = bound_ = bound;
  for (int goal = costs_.robots; goal < costs_.rows; ++goal) {
    if (robot_of_[goal] < 0) removed_.push_back(goal);
  }
  if (!recreate()) throw std::invalid_argument("no robot can take a goal");
  edited_.clear();
  best_cost_ = {kInfinity, kInfinity};
  keep_if_best();
  temperature_ = heat * std::max(best_cost_.second - fixed_, unit_) / costs_.rows;
}

bool RuinAndRecreate::anneal(int64_t work) {
  const int64_t rounds_per_assignment = 20 + costs_.robots * (costs_.nodes() - costs_.rows) / 4;
  const int relinks = fixed_ > 0 ? std::min(costs_.goals() / kGoalsForARelink, kMostRelinks) : 0;
  for (work_ = 0; round_ < rounds_ && work_ < work; ++round_) {
    const double left = 1 - static_cast<double>(round_) / rounds_;
    const double best = best_cost_.first;
    limit_ = std::max(bound_, best - std::max(unit_, 0.2 * left * left * (best - bound_)));
    const double temperature = temperature_ * std::pow(kCooling, 1 - left);
    for (int i = 0; i < relinks; ++i) relink(temperature);
    if (round_ % rounds_per_assignment == 0) {
      assign_ends();
    } else {
      ruin();
      if (random_.below(3) == 0) trade_tails();
      if (!recreate()) {
        undo();
        continue;
      }
      for (int i = 0, touched = count(edited_); i < touched; ++i) improve_end(edited_[i]);
    }
    accept(temperature);
  }
  return round_ >= rounds_;
}

int RuinAndRecreate::choose_seed() {
  if (costs_.makespan && random_.below(2) == 0) {
    for (int i = 0, first = random_.below(costs_.robots); i < costs_.robots; ++i) {
      const int robot = (first + i) % costs_.robots;
      const Tour& tour = tours_[robot];
      if (lengths_[robot] > limit_ && count(tour) > 2)
        return tour[1 + random_.below(count(tour) - 2)];
    }
  }
  return costs_.robots + random_.below(costs_.goals());
}

void RuinAndRecreate::ruin() {
  const int seed = choose_seed();
  const int longest = std::clamp(count(tours_[robot_of_[seed]]) - 1, 3, kLongestString);
  const int strings = 1 + random_.below(4 * kMeanRemoved / (1 + longest) - 1);
  remove_string(seed, longest);
  for (const int goal : near_[seed - costs_.robots]) {
    if (count(edited_) >= strings) break;
    if (!contains(edited_, robot_of_[goal])) remove_string(goal, longest);
  }
  work_ += costs_.robots + 100;
}

// Now and then a part in the middle of the string is spared.
void RuinAndRecreate::remove_string(int goal, int longest) {
  const int robot = robot_of_[goal];
  Tour& tour = edit(robot);
  const int goals = count(tour) - 2;
  // Only a whole tour's removal lets another robot take it over.
  const bool whole = goals <= 3 * kLongestString && random_.below(20) == 0;
  const int taken = whole ? goals : 1 + random_.below(std::min(goals, longest));
  const int spared =
      taken > 1 && taken < goals && random_.below(2) ? 1 + random_.below(goals - taken) : 0;
  const int span = taken + spared;
  const int at = static_cast<int>(std::find(tour.begin(), tour.end(), goal) - tour.begin());
  const int earliest = std::max(1, at - span + 1), latest = std::min(at, goals - span + 1);
  const int first = earliest + random_.below(latest - earliest + 1);
  const int before_spared = spared ? 1 + random_.below(taken - 1) : taken;
  for (const auto& [from, to] : {std::pair(first + before_spared + spared, first + span),
                                 std::pair(first, first + before_spared)}) {
    removed_.insert(removed_.end(), tour.begin() + from, tour.begin() + to);
    tour.erase(tour.begin() + from, tour.begin() + to);
  }
  gaps_[robot] = first;
  lengths_[robot] = costs_.length(tour);
}

// A ruined tour and another exchange what follows their gaps, with or without their ends.
void RuinAndRecreate::trade_tails() {
  const int one = edited_[0];
  const int other = random_.below(3) ? random_.pick(edited_) : random_.below(costs_.robots);
  if (one == other) return;
  if (!contains(edited_, other)) gaps_[other] = 1 + random_.below(count(tours_[other]) - 1);
  exchange_tails(one, other);
}

// A goal is followed by a near one from another tour, and the two tours trade their tails. Between
// deliveries that saves far more empty driving than inserting them one by one can.
void RuinAndRecreate::relink(double temperature) {
  const int tail = costs_.robots + random_.below(costs_.goals());
  const std::vector<int>& near = near_[tail - costs_.robots];
  const int head = near[random_.below(1 + random_.below(count(near)))];
  const int one = robot_of_[tail], other = robot_of_[head];
  ++work_;
  if (one == other) return;
  const Tour &first = tours_[one], &second = tours_[other];
  const auto after = std::find(first.begin(), first.end(), tail) + 1;
  const auto at = std::find(second.begin(), second.end(), head);
  work_ += (count(first) + count(second)) / 8;
  const double added = costs_.arc(tail, head) + costs_.arc(at[-1], *after) -
                       costs_.arc(tail, *after) - costs_.arc(at[-1], head);
  if (!(added * (costs_.makespan ? kWeightOfTotal : 1) <= kMostTemperatures * temperature)) return;
  gaps_[one] = static_cast<int>(after - first.begin());
  gaps_[other] = static_cast<int>(at - second.begin());
  work_ += 2 * (count(first) + count(second));
  exchange_tails(one, other);
  accept(temperature);
}

void RuinAndRecreate::exchange_tails(int one, int other) {
  Tour first(tours_[one].begin(), tours_[one].begin() + gaps_[one]);
  Tour second(tours_[other].begin(), tours_[other].begin() + gaps_[other]);
  first.insert(first.end(), tours_[other].begin() + gaps_[other], tours_[other].end());
  second.insert(second.end(), tours_[one].begin() + gaps_[one], tours_[one].end());
  if (!costs_.allows(one, first.back()) || !costs_.allows(other, second.back())) {
    std::swap(first.back(), second.back());
  }
  const auto suits = [&](int robot, const Tour& tour) {
    const auto is_allowed = [&](int node) { return costs_.allows(robot, node); };
    return std::all_of(tour.begin() + 1, tour.end(), is_allowed) && costs_.length(tour) < kInfinity;
  };
  if (!suits(one, first) || !suits(other, second)) return;
  edit(one) = std::move(first);
  edit(other) = std::move(second);
  measure(one);
  measure(other);
}

// Where some ways cannot be driven back, one goal may leave no place for another.
bool RuinAndRecreate::recreate() {
  random_.shuffle(removed_);
  if (random_.below(2) == 0) {
    const int landmark = random_.below(costs_.robots);
    std::stable_sort(removed_.begin(), removed_.end(), [&](int one, int other) {
      return costs_.arc(landmark, one) > costs_.arc(landmark, other);
    });
  }
  const auto fits = [&](int goal) { return insert(goal, true) || insert(goal, false); };
  const bool is_whole = std::all_of(removed_.begin(), removed_.end(), fits);
  removed_.clear();
  return is_whole;
}

// With `blinks`, a good position is overlooked now and then, so that greed does not always win.
bool RuinAndRecreate::insert(int goal, bool blinks) {
  double least = kInfinity, its_detour = 0;
  int host = -1, position = 0;
  for (int robot = 0; robot < costs_.robots; ++robot) {
    if (!costs_.allows(robot, goal)) continue;
    const Tour& tour = tours_[robot];
    const CostTable own = costs_.of(robot);
    const double before = weigh(lengths_[robot]);
    double shortest = costs_.makespan ? least / kWeightOfTotal : least;
    double time = 0, ahead = 0;  // at node `timed`, and the urgency of all that follows it
    for (int i = 1; i < count(tour) && !urgency_.empty(); ++i) ahead += urgency_[tour[i]];
    for (int i = 1, timed = 0; i < count(tour); ++i) {
      const double detour = own.detour(tour[i - 1], goal, tour[i]);
      if (detour >= shortest) continue;
      double rise = weigh(lengths_[robot] + detour) - before;
      if (!urgency_.empty()) {
        for (; timed < i - 1; ++timed)
          time += own.arc(tour[timed], tour[timed + 1]), ahead -= urgency_[tour[timed + 1]];
        rise += detour * ahead + urgency_[goal] * (time + own.arc(tour[i - 1], goal));
      }
      if (rise < least && blinks && random_.below(50) == 0) continue;
      shortest = urgency_.empty() ? detour : std::min(rise, least);
      if (rise < least) least = rise, its_detour = detour, host = robot, position = i;
    }
    work_ += count(tour);
  }
  if (host < 0) return false;
  Tour& tour = edit(host);
  tour.insert(tour.begin() + position, goal);
  lengths_[host] += its_detour;
  robot_of_[goal] = host;
  return true;
}

// Takes the best other end, from its robot if it has one.
void RuinAndRecreate::improve_end(int robot) {
  if (costs_.ends_anywhere) return;
  const auto rise = [&](int owner, int end) {
    if (!costs_.allows(owner, end)) return kInfinity;
    const Tour& tour = tours_[owner];
    const int last = tour[count(tour) - 2];
    const double length = lengths_[owner];
    const CostTable its = costs_.of(owner);
    return weigh(length + its.arc(last, end) - its.arc(last, tour.back())) - weigh(length);
  };
  const int own = tours_[robot].back();
  int chosen = own;
  double least = 0;
  for (int end = costs_.rows; end < costs_.nodes(); ++end) {
    double change = rise(robot, end);
    if (change < kInfinity && robot_of_[end] >= 0) change += rise(robot_of_[end], own);
    if (change < least) least = change, chosen = end;
  }
  work_ += costs_.nodes() - costs_.rows;
  if (chosen == own) return;
  const int other = robot_of_[chosen];
  robot_of_[own] = -1;
  edit(robot).back() = chosen;
  measure(robot);
  if (other >= 0) {
    edit(other).back() = own;
    measure(other);
  }
}

// Ends may have to pass round many robots at once.
void RuinAndRecreate::assign_ends() {
  if (costs_.ends_anywhere) return;
  std::vector<double> weights;
  for (int robot = 0; robot < costs_.robots; ++robot) {
    const Tour& tour = tours_[robot];
    const int last = tour[count(tour) - 2];
    const CostTable own = costs_.of(robot);
    const double before = lengths_[robot] - own.arc(last, tour.back());
    for (int end = costs_.rows; end < costs_.nodes(); ++end) {
      weights.push_back(costs_.allows(robot, end) ? weigh(before + own.arc(last, end)) : kInfinity);
    }
  }
  work_ += 10 * weights.size();
  const std::vector<int> ends =
      assign(weights.data(), costs_.robots, costs_.nodes() - costs_.rows, [] {}).columns;
  for (int robot = 0; robot < count(ends); ++robot) {
    if (tours_[robot].back() != costs_.rows + ends[robot])
      edit(robot).back() = costs_.rows + ends[robot];
  }
  for (const int robot : edited_) robot_of_[old_tours_[robot].back()] = -1;
  for (const int robot : edited_) measure(robot);
}

void RuinAndRecreate::accept(double temperature) {
  double rise = 0;
  for (const int robot : edited_) {
    rise += weigh(lengths_[robot]) - weigh(old_lengths_[robot]) + lateness(tours_[robot]) -
            lateness(old_tours_[robot]);
  }
  if (!(rise <= -temperature * std::log(random_.fraction()))) return undo();
  for (const int robot : edited_) measure(robot);
  keep_if_best();
  edited_.clear();
}

void RuinAndRecreate::undo() {
  for (const int robot : edited_) robot_of_[tours_[robot].back()] = -1;
  for (const int robot : edited_) {
    tours_[robot].swap(old_tours_[robot]);
    measure(robot);
  }
  edited_.clear();
}

void RuinAndRecreate::keep_if_best() {
  double longest = 0, total = 0;
  for (const double length : lengths_) longest = std::max(longest, length), total += length;
  for (int robot = 0; robot < costs_.robots && !urgency_.empty(); ++robot)
    total += lateness(tours_[robot]);
  const std::pair cost(costs_.makespan ? longest : total, total);
  if (cost < best_cost_) best_cost_ = cost, best_ = tours_;
}
