#include "sequencing/scheduler.hpp"

#include <cmath>
#include <queue>
#include <tuple>
#include <utility>

namespace {

constexpr double kLateness = 10, kRounding = 1e-9;
constexpr int kMostRemoved = 8, kMostCallsBetween = 12;
// One insertion in so many is overlooked, and one round in so many trades two tours' tails.
constexpr int kBlink = 50, kTrade = 6;

}  // namespace

Scheduler::Scheduler(std::vector<double> travel, std::vector<Vehicle> vehicles,
                     std::vector<Order> orders, std::vector<uint8_t> allowed, Aims aims,
                     std::vector<Calls> tours, uint64_t seed)
    : travel_(std::move(travel)),
      places_(count(aims.changeovers)),
      vehicles_(std::move(vehicles)),
      orders_(std::move(orders)),
      allowed_(std::move(allowed)),
      aims_(std::move(aims)),
      random_(seed),
      tours_(vehicles_.size()),
      robot_of_(orders_.size(), -1),
      best_(std::move(tours)) {
  load_best();
  std::vector<int> calls_at(places_), stays_at(places_);
  for (int order = 0; order < count(orders_); ++order) {
    const Order& own = orders_[order];
    if (robot_of_[order] < 0) removed_.push_back(order);
    for (int stop = 0; stop < count(own.places); ++stop) {
      const int place = own.places[stop];
      stays_at[place] += own.stays[stop] > 0;
      has_stations_ |= ++calls_at[place] > 1 && stays_at[place] > 0;
    }
  }
  std::stable_sort(removed_.begin(), removed_.end(), [&](int one, int other) {
    return std::pair(orders_[one].release, -orders_[one].weight) <
           std::pair(orders_[other].release, -orders_[other].weight);
  });
  for (const int order : removed_) insert(order, false);
  for (int order = 0; order < count(orders_); ++order) {
    if (!orders_[order].is_begun && robot_of_[order] >= 0) movable_.push_back(order);
  }
  for (int robot = 0; robot < count(tours_); ++robot) best_[robot] = tours_[robot].calls;
  best_cost_ = total_cost();
}

void Scheduler::load_best() {
  for (int robot = 0; robot < count(tours_); ++robot) {
    tours_[robot].calls = best_[robot];
    measure(robot);
  }
}

// Costs

bool Scheduler::allows(int order, int robot) const {
  return allowed_[static_cast<size_t>(order) * vehicles_.size() + robot];
}

double Scheduler::order_cost(const Order& order, double done) const {
  const double waited = done - order.since;
  return order.weight *
         (waited * (1 + aims_.ageing * waited) + kLateness * std::max(done - order.due, 0.0));
}

double Scheduler::finish_cost(int robot, int place, double time) const {
  const std::vector<double>& to_end = vehicles_[robot].to_end;
  const double leg = to_end.empty() ? 0 : to_end[place];
  const double finish = aims_.finish ? aims_.finish * std::pow(time + leg, aims_.finish_power) : 0;
  return aims_.driving * leg + finish;
}

void Scheduler::make_call(Progress& at, Call call) const {
  const Order& order = orders_[call.first];
  const int place = order.places[call.second];
  const double leg = travel(at.robot, at.place, place);
  at.time = std::max(at.time + leg, call.second ? 0 : order.release) + order.stays[call.second];
  at.cost += aims_.driving * leg + (is_last(call) ? order_cost(order, at.time) : 0);
  at.place = place;
}

// Adds only what the tour's call now costs more than it did.
void Scheduler::remake_call(const Tour& tour, int index, Progress& at) const {
  const Call call = tour.calls[index];
  const Gap &before = tour.gaps[index], &after = tour.gaps[index + 1];
  make_call(at, call);
  at.cost -= aims_.driving * travel(at.robot, before.place, after.place);
  if (is_last(call)) at.cost -= order_cost(orders_[call.first], after.time);
}

// The added cost so far, and that of going on from there with the calls from the gap on.
double Scheduler::cost_of_rest(int robot, int gap, Progress at) {
  const Tour& tour = tours_[robot];
  const Gap& end = tour.gaps.back();
  for (; gap < count(tour.calls); ++gap, ++work_) {
    remake_call(tour, gap, at);
    const Gap& next = tour.gaps[gap + 1];
    const double delay = at.time - next.time;
    if (next.is_plain || delay == 0) {
      at = {robot, end.place, end.time + delay,
            at.cost + delay * (next.slope + delay * next.curve)};
      break;
    }
  }
  return at.cost + finish_cost(robot, at.place, at.time) - finish_cost(robot, end.place, end.time);
}

// The cost is infinite if the robot is overloaded, or has an order that it may not take.
void Scheduler::measure(int robot) {
  Tour& tour = tours_[robot];
  const Vehicle& vehicle = vehicles_[robot];
  double on_board = 0;
  for (const auto& [order, stop] : tour.calls) {
    if (stop == 0 && orders_[order].is_begun) on_board += orders_[order].load;
  }
  const double most = std::max(vehicle.capacity, on_board) + kRounding;
  Progress at{robot, vehicle.place, 0, 0};
  tour.gaps.assign(1, {at.place, 0, on_board, false, 0, 0, true});
  for (const Call& call : tour.calls) {
    const Order& order = orders_[call.first];
    make_call(at, call);
    if (call.second == 0) {
      robot_of_[call.first] = robot;
      on_board += order.is_begun ? 0 : order.load;
      at.cost += order.owner >= 0 && order.owner != robot ? aims_.switching : 0;
      if (on_board > most || !allows(call.first, robot)) at.cost = kInfinity;
    }
    if (is_last(call)) on_board -= order.load;
    tour.gaps.push_back({at.place, at.time, on_board, !order.load && !is_last(call), 0, 0, true});
  }
  tour.cost = at.cost + finish_cost(robot, at.place, at.time);
  for (int index = count(tour.calls) - 1; index >= 0; --index) {
    const Call call = tour.calls[index];
    const Order& order = orders_[call.first];
    Gap& gap = tour.gaps[index];
    const Gap& next = tour.gaps[index + 1];
    const double weight = is_last(call) ? order.weight : 0;
    const bool idles =
        !call.second && gap.time + travel(robot, gap.place, next.place) < order.release;
    const bool is_late = next.time > order.due;
    const double ageing = 2 * aims_.ageing * (next.time - order.since);
    gap.slope = next.slope + weight * (1 + ageing + kLateness * is_late);
    gap.curve = next.curve + weight * aims_.ageing;
    gap.is_plain = next.is_plain && !idles && (!weight || is_late || order.due == kInfinity);
  }
  work_ += 2 * count(tour.calls);
}

double Scheduler::total_cost(std::vector<std::vector<std::pair<double, double>>>* times) {
  double cost = 0;
  for (const Tour& tour : tours_) cost += tour.cost;
  if (!times && (!has_stations_ || !std::isfinite(cost))) return cost;

  using Arrival = std::tuple<double, int, int, double>;  // when it could begin, robot, call, idling
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> arrivals;
  const auto set_off = [&](int robot, int index, double time) {
    const Tour& tour = tours_[robot];
    const Gap& gap = tour.gaps[index];
    if (index == count(tour.calls)) {
      cost += finish_cost(robot, gap.place, time) - finish_cost(robot, gap.place, gap.time);
      return;
    }
    const auto [order, stop] = tour.calls[index];
    const double arrival = time + travel(robot, gap.place, tour.gaps[index + 1].place);
    const double idling = std::max(stop ? 0 : orders_[order].release - arrival, 0.0);
    arrivals.emplace(arrival + idling, robot, index, idling);
  };
  for (int robot = 0; robot < count(tours_); ++robot) set_off(robot, 0, 0);
  std::vector<std::pair<double, int>> last_stay(places_, {-kInfinity, -1});
  for (; !arrivals.empty(); work_ += 4) {
    const auto [ready, robot, index, idling] = arrivals.top();
    arrivals.pop();
    const Call call = tours_[robot].calls[index];
    const Order& order = orders_[call.first];
    const double stay = order.stays[call.second];
    const int place = order.places[call.second];
    auto& [free_at, user] = last_stay[place];
    const double begin =
        user == robot ? ready : std::max(ready, free_at + aims_.changeovers[place]);
    if (stay > 0) free_at = begin + stay, user = robot;
    if (times) (*times)[robot].emplace_back(begin, idling + begin - ready);
    const double alone = tours_[robot].gaps[index + 1].time;
    if (is_last(call)) cost += order_cost(order, begin + stay) - order_cost(order, alone);
    set_off(robot, index + 1, begin + stay);
  }
  return cost;
}

std::vector<std::vector<std::pair<double, double>>> Scheduler::times() {
  load_best();
  std::vector<std::vector<std::pair<double, double>>> times(tours_.size());
  total_cost(&times);
  return times;
}

// Changes

Scheduler::Tour& Scheduler::edit(int robot) {
  const auto is_saved = [&](const auto& saved) { return saved.first == robot; };
  if (std::none_of(undo_.begin(), undo_.end(), is_saved)) undo_.emplace_back(robot, tours_[robot]);
  return tours_[robot];
}

void Scheduler::remove(int order) {
  const int robot = std::exchange(robot_of_[order], -1);
  if (robot < 0) return;
  Calls& calls = edit(robot).calls;
  const auto is_own = [&](Call call) { return call.first == order; };
  calls.erase(std::remove_if(calls.begin(), calls.end(), is_own), calls.end());
  removed_.push_back(order);
}

// Takes out an order, and others that begin near it, or near its end, or follow it in a tour.
void Scheduler::ruin() {
  const int seed = random_.pick(movable_);
  const int wanted = 1 + random_.below(std::min(kMostRemoved, count(movable_)));
  const Order& own = orders_[seed];
  const int place = random_.below(3) ? own.places.front() : own.places.back();
  std::vector<std::pair<double, int>> others;
  for (const int order : movable_) {
    const Order& other = orders_[order];
    const double apart = travel(0, place, other.places[0]) + std::abs(other.release - own.release);
    others.emplace_back(order == seed ? -1 : (1 + apart) * (0.3 + random_.fraction()), order);
  }
  work_ += count(others);
  std::partial_sort(others.begin(), others.begin() + wanted, others.end());
  for (int index = 0; count(removed_) < wanted; ++index) {
    const int order = others[index].second;
    if (robot_of_[order] < 0) continue;
    const Calls& calls = tours_[robot_of_[order]].calls;
    const auto next = std::find_if(std::find(calls.begin(), calls.end(), Call{order, 0}) + 1,
                                   calls.end(), [](Call call) { return call.second == 0; });
    if (next != calls.end() && !orders_[next->first].is_begun && random_.below(2)) {
      remove(next->first);
    }
    remove(order);
  }
  for (const auto& saved : undo_) measure(saved.first);
}

// Two robots trade all that they would do from about the same time on, where both are empty.
void Scheduler::trade_tails() {
  const int one = robot_of_[random_.pick(movable_)], other = random_.below(count(tours_));
  if (one == other) return;
  const auto cut_after = [&](int robot, double time) {
    const Tour& tour = tours_[robot];
    int gap = vehicles_[robot].fixed;
    while (gap < count(tour.calls) && (tour.gaps[gap].time < time || tour.gaps[gap].is_closed ||
                                       tour.gaps[gap].on_board > kRounding)) {
      ++gap;
    }
    return gap;
  };
  const double time = random_.below(2) ? 0 : random_.pick(tours_[one].gaps).time;
  const int mine = cut_after(one, time), theirs = cut_after(other, time * random_.fraction());
  Calls &first = edit(one).calls, &second = edit(other).calls;
  const Calls tail(first.begin() + mine, first.end());
  first.resize(mine);
  first.insert(first.end(), second.begin() + theirs, second.end());
  second.resize(theirs);
  second.insert(second.end(), tail.begin(), tail.end());
  measure(one);
  measure(other);
}

// The order's first stop goes into one gap, and its others together into that or a later one.
void Scheduler::try_insertions(int order, int robot, bool blinks, Insertion& best) {
  const Order& own = orders_[order];
  const Tour& tour = tours_[robot];
  const int stops = count(own.places);
  const double room = vehicles_[robot].capacity + kRounding - own.load;
  const double switching = own.owner >= 0 && own.owner != robot ? aims_.switching : 0;
  const bool fills_it = !own.load && stops > 1;
  for (int first = vehicles_[robot].fixed; first < count(tour.gaps); ++first) {
    const Gap& gap = tour.gaps[first];
    if (own.weight * (gap.time - own.since) > best.cost) break;
    if (gap.is_closed || (own.load && gap.on_board > room)) continue;
    if ((fills_it && gap.on_board > kRounding) || (blinks && !random_.below(kBlink))) continue;
    Progress at{robot, gap.place, gap.time, switching};
    make_call(at, {order, 0});
    for (int rest = first;; ++rest) {
      Progress done = at;
      for (int stop = 1; stop < stops; ++stop) make_call(done, {order, stop});
      if (const double cost = cost_of_rest(robot, rest, done); cost < best.cost) {
        best = {cost, robot, first, rest};
      }
      work_ += stops;
      if (!own.load || rest == std::min(count(tour.calls), first + kMostCallsBetween)) break;
      if (tour.gaps[rest + 1].is_closed || tour.gaps[rest + 1].on_board > room) break;
      remake_call(tour, rest, at);
    }
  }
}

bool Scheduler::insert(int order, bool blinks) {
  Insertion best;
  for (int robot = 0; robot < count(tours_); ++robot) {
    if (allows(order, robot)) try_insertions(order, robot, blinks, best);
  }
  if (best.robot < 0) return blinks && insert(order, false);
  Calls& calls = edit(best.robot).calls;
  for (int stop = count(orders_[order].places) - 1; stop >= 0; --stop) {
    calls.insert(calls.begin() + (stop ? best.rest : best.first), {order, stop});
  }
  measure(best.robot);
  return true;
}

int64_t Scheduler::anneal(int rounds, double heat) {
  work_ = 0;
  if (movable_.empty()) return work_;
  load_best();
  double cost = best_cost_, scale = 0;
  for (const Tour& tour : tours_) {
    for (int index = 0; index < count(tour.calls); ++index) {
      scale += travel(0, tour.gaps[index].place, tour.gaps[index + 1].place) / count(orders_);
    }
  }
  for (int round = 0; round < rounds; ++round) {
    undo_.clear();
    removed_.clear();
    if (random_.below(kTrade)) {
      ruin();
    } else {
      trade_tails();
    }
    random_.shuffle(removed_);
    const auto fits = [&](int order) { return insert(order, true); };
    const bool is_whole = std::all_of(removed_.begin(), removed_.end(), fits);
    const double temperature = heat * scale * (1 - double(round) / rounds);
    const double limit = cost - temperature * std::log(random_.fraction());
    if (const double tried = is_whole ? total_cost() : kInfinity; tried < limit) {
      cost = tried;
    } else {
      for (auto& [robot, tour] : undo_) {
        tours_[robot] = std::move(tour);
        for (const Call& call : tours_[robot].calls) robot_of_[call.first] = robot;
      }
    }
    if (cost < best_cost_ * (1 - kRounding)) {
      best_cost_ = cost;
      for (int robot = 0; robot < count(tours_); ++robot) best_[robot] = tours_[robot].calls;
    }
    work_ += count(tours_);
  }
  return work_;
}
