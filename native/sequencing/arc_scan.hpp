// Passes over all arcs at some prices. At the largest sizes, a second table would not fit.
#pragma once

#include <functional>

#include "sequencing/cuts.hpp"
#include "sequencing/tours.hpp"

// An arc is charged its cost, less its column's price, plus the price of each cut that counts it.
// Its surcharge is what that is above the least in its row.
struct Scan {
  std::vector<int> tails, heads;
  std::vector<double> surcharges;
  std::vector<double> least;  // for each row
};

class ArcScanner {
 public:
  ArcScanner(CostTable costs, std::vector<double> column_prices, std::vector<Cut> cuts,
             const std::vector<double>& cut_prices);
  ArcScanner(const ArcScanner&) = delete;

  // The few arcs of each row and column with the least surcharge + length_weight * cost. An arc
  // may be listed twice. `check` is called now and then, and may throw.
  Scan cheapest(int few, double length_weight, const std::function<void()>& check) const;
  // The arcs whose surcharge is within a limit. It stops once it has more than `most`.
  Scan within(double limit, int most, const std::function<void()>& check) const;

 private:
  struct Charge {
    const int *first, *last;  // heads
    double price;
  };
  double charge_row(int tail, std::vector<double>& row, const std::function<void()>& check) const;

  CostTable costs_;
  std::vector<double> column_prices_;
  std::vector<Cut> cuts_;
  std::vector<std::vector<Charge>> charges_;  // for each row
};
