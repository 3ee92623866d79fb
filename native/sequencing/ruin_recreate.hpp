// Good tours for any table, objective and rights: strings of near goals are taken out and put back
// greedily, under simulated annealing. After Christiaens and Vanden Berghe's string removals.
#pragma once

#include "sequencing/tours.hpp"

class RuinAndRecreate {
 public:
  // `near` lists other goals for each goal, nearest first. `unit` is the least gain worth having.
  // With `urgency`, the total also counts the time at which each node is done, times its entry.
  // `fixed` is the cost within the goals, which all tours have.
  RuinAndRecreate(CostTable costs, std::vector<std::vector<int>> near, std::vector<double> urgency,
                  double unit, double fixed, uint64_t seed);

  // Begins a run of `rounds` from these tours, and inserts the goals that they lack. The first
  // temperature is `heat` times the mean way between goals. No makespan below `bound` is sought.
  void start(std::vector<Tour> tours, int64_t rounds, double heat, double bound);
  // Goes on for about `work` trial insertions. True when the run is over.
  bool anneal(int64_t work);
  // The best of this run: by the objective, and then by the total.
  const std::vector<Tour>& tours() const { return best_; }

 private:
  double weigh(double length) const;
  double lateness(const Tour& tour) const;
  Tour& edit(int robot);
  void measure(int robot);
  int choose_seed();
  void ruin();
  void remove_string(int goal, int longest);
  void trade_tails();
  void relink(double temperature);
  void exchange_tails(int one, int other);
  bool recreate();
  bool insert(int goal, bool blinks);
  void improve_end(int robot);
  void assign_ends();
  void accept(double temperature);
  void undo();
  void keep_if_best();

  CostTable costs_;
  std::vector<std::vector<int>> near_;
  std::vector<double> urgency_;
  double unit_, fixed_;
  Random random_;

  std::vector<Tour> tours_, best_;
  std::vector<double> lengths_;
  std::vector<int> robot_of_;  // for each goal and end, or -1
  std::vector<int> removed_, edited_, gaps_;
  std::vector<Tour> old_tours_;
  std::vector<double> old_lengths_;
  std::pair<double, double> best_cost_;
  double limit_ = kInfinity, bound_ = 0, temperature_ = 0;
  int64_t round_ = 0, rounds_ = 0, work_ = 0;
};
