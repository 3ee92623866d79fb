// Good prices for a large table, long before the simplex would have them: Held and Karp's ascent.
//
// If any number of arcs may enter a node, the cheapest tours are a forest that leads to the ends,
// which Edmonds' algorithm finds. The volume algorithm of Barahona and Anbil then moves the
// columns' prices until, on average, each is entered as often as it should be.
#pragma once

#include "sequencing/cuts.hpp"
#include "sequencing/tours.hpp"

class Ascent {
 public:
  // Unless it `fills_every_end`, an end may be entered less often than its capacity.
  Ascent(CostTable costs, std::vector<double> capacities, bool fills_every_end,
         std::vector<double> prices);

  // It looks only at these arcs, which must include those of some tours. Until the next call, no
  // price moves further than `reach`. Or else prices would drift to where the other arcs undercut.
  void use_arcs(const std::vector<int>& tails, const std::vector<int>& heads, double reach);
  // `target` is the total of some good tours. Returns the work done.
  int64_t climb(int steps, double target);

  const std::vector<double>& prices() const { return best_prices_; }
  // Arcs that most of the last forests had, and that share no tail or head.
  Arcs sure_arcs() const;
  // The subtour cuts that prove the forest cheapest at those prices, and their own prices.
  std::pair<std::vector<Cut>, std::vector<double>> cuts(int most_goals);

 private:
  struct Arc {
    double charge;
    int tail, head, number;
  };
  // A row, or a cycle of groups that has been contracted. Its arcs are a range of `pool_`.
  struct Group {
    int first, last;
    int parent = -1, leader = -1;
    Arc cheapest{kInfinity, -1, -1, -1};
    enum { kNew, kOnPath, kLeadsToEnd, kOverruled } state = kNew;
  };

  double cheapest_forest(const std::vector<double>& prices);
  int leader_of(int node);
  void follow(int row);

  CostTable costs_;
  std::vector<double> capacities_;
  bool fills_every_end_;
  std::vector<double> best_prices_, lowest_, highest_, direction_, entered_, flows_;
  double best_value_ = -kInfinity, pace_ = 0.1;
  int failures_ = 0;
  int64_t work_ = 0;
  std::vector<Arc> arcs_, pool_;
  std::vector<Group> rows_, groups_;
  std::vector<int> path_;
};
