// Who does which order when, with clocks and loads but no conflicts: related orders are taken out
// and put back greedily, under simulated annealing.
//
// Robots that stay at the same place take turns, in the order in which they come. An insertion
// overlooks such queues, but the cost by which it is kept or undone has them.
#pragma once

#include "common.hpp"

struct Order {
  std::vector<int> places;
  std::vector<double> stays;
  // Its cost is weight * (done - since + 10 * the time past `due`). It begins from `release` on.
  double weight, since, release, due;
  double load;    // 0: it has the robot to itself
  bool is_begun;  // then it stays where the first tours have it, and its load is on board
  int owner;      // the robot that it costs `Aims::switching` to take it from, or -1
};

struct Vehicle {
  int place;
  double capacity;
  int fixed;                   // so many calls at the front of its tour stay there
  std::vector<double> to_end;  // from each place, or empty if it may end anywhere
  int layer;                   // which table of travel is its own
};

// What counts beside the orders' own costs.
struct Aims {
  double driving, switching;
  double ageing;                // an order also costs weight * ageing * (done - since) ^ 2
  double finish, finish_power;  // a robot costs finish * (its time to the end) ^ finish_power
  // For each place: the time between two robots' stays there.
  std::vector<double> changeovers;
};

// One stop of one order.
using Call = std::pair<int, int>;
using Calls = std::vector<Call>;

class Scheduler {
 public:
  // `travel` has a table for each speed, with a row for each place to set off from. `allowed` has a
  // row for each order, with a column for each robot. The orders that the tours lack are inserted,
  // or left out if no robot can get to them any more.
  Scheduler(std::vector<double> travel, std::vector<Vehicle> vehicles, std::vector<Order> orders,
            std::vector<uint8_t> allowed, Aims aims, std::vector<Calls> tours, uint64_t seed);

  // So many rounds from the best tours. The temperature falls from `heat` times an order's mean
  // cost of driving. Returns the work done.
  int64_t anneal(int rounds, double heat);
  const std::vector<Calls>& tours() const { return best_; }
  double cost() const { return best_cost_; }
  // For each call of the best tours: when its stay begins, and how long the robot has idled for it.
  std::vector<std::vector<std::pair<double, double>>> times();

 private:
  // A gap is the moment before the call of that index, or after the last.
  struct Gap {
    int place;
    double time, on_board;
    bool is_closed;  // inside an order that has the robot to itself
    // Of the calls from here on: what a delay d costs is d * (slope + d * curve), if `is_plain`.
    double slope, curve;
    bool is_plain;
  };
  struct Tour {
    Calls calls;
    std::vector<Gap> gaps;
    double cost = 0;
  };
  struct Insertion {
    double cost = kInfinity;
    int robot = -1, first = 0, rest = 0;
  };
  // Where a robot is, and what has been added to the cost on the way there.
  struct Progress {
    int robot, place;
    double time, cost;
  };

  double travel(int robot, int from, int to) const {
    return travel_[(static_cast<size_t>(vehicles_[robot].layer) * places_ + from) * places_ + to];
  }
  bool allows(int order, int robot) const;
  bool is_last(Call call) const { return call.second + 1 == count(orders_[call.first].places); }
  double order_cost(const Order& order, double done) const;
  double finish_cost(int robot, int place, double time) const;
  void make_call(Progress& at, Call call) const;
  void remake_call(const Tour& tour, int index, Progress& at) const;
  double cost_of_rest(int robot, int gap, Progress at);
  void measure(int robot);
  double total_cost(std::vector<std::vector<std::pair<double, double>>>* times = nullptr);

  Tour& edit(int robot);
  void ruin();
  void remove(int order);
  void trade_tails();
  bool insert(int order, bool blinks);
  void try_insertions(int order, int robot, bool blinks, Insertion& best);
  void load_best();

  std::vector<double> travel_;
  int places_;
  std::vector<Vehicle> vehicles_;
  std::vector<Order> orders_;
  std::vector<uint8_t> allowed_;
  Aims aims_;
  Random random_;
  bool has_stations_ = false;

  std::vector<Tour> tours_;
  std::vector<std::pair<int, Tour>> undo_;
  std::vector<int> robot_of_, movable_, removed_;
  std::vector<Calls> best_;
  double best_cost_ = kInfinity;
  int64_t work_ = 0;
};
