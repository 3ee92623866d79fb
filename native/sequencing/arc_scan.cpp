#include "sequencing/arc_scan.hpp"

namespace {

constexpr int kEntriesBetweenChecks = 4'000'000;

// The least few keys that it has been shown.
class Shortlist {
 public:
  struct Entry {
    double key, surcharge;
    int index;
  };

  // Returns the key that the next entry must beat.
  double add(Entry entry, int few) {
    const auto is_less = [](const Entry& one, const Entry& other) { return one.key < other.key; };
    entries.insert(std::upper_bound(entries.begin(), entries.end(), entry, is_less), entry);
    if (count(entries) > few) entries.pop_back();
    return count(entries) == few ? entries.back().key : kInfinity;
  }

  std::vector<Entry> entries;
};

void add_arc(Scan& scan, int tail, int head, double surcharge) {
  scan.tails.push_back(tail);
  scan.heads.push_back(head);
  scan.surcharges.push_back(surcharge);
}

}  // namespace

ArcScanner::ArcScanner(CostTable costs, std::vector<double> column_prices, std::vector<Cut> cuts,
                       const std::vector<double>& cut_prices)
    : costs_(costs),
      column_prices_(std::move(column_prices)),
      cuts_(std::move(cuts)),
      charges_(costs.rows) {
  for (int index = 0; index < count(cuts_); ++index) {
    const double price = cut_prices[index];
    for (const auto& [tail, head] : cuts_[index].single_arcs)
      charges_[tail].push_back({&head, &head + 1, price});
    for (const auto& set : cuts_[index].sets) {
      for (const int tail : set) {
        if (tail < costs.rows)
          charges_[tail].push_back({set.data(), set.data() + set.size(), price});
      }
    }
  }
}

double ArcScanner::charge_row(int tail, std::vector<double>& row,
                              const std::function<void()>& check) const {
  const int columns = costs_.columns;
  if ((tail + 1) % (1 + kEntriesBetweenChecks / columns) == 0) check();
  row.resize(columns);
  const double* entries = costs_.entries + static_cast<size_t>(tail) * columns;
  for (int column = 0; column < columns; ++column)
    row[column] = entries[column] - column_prices_[column];
  for (const Charge& charge : charges_[tail]) {
    for (const int* head = charge.first; head < charge.last; ++head) {
      if (*head >= costs_.robots) row[*head - costs_.robots] += charge.price;
    }
  }
  double least = kInfinity;
  for (const double charged : row) {
    if (__builtin_expect(charged < least, false)) least = charged;
  }
  return least;
}

Scan ArcScanner::cheapest(int few, double length_weight, const std::function<void()>& check) const {
  Scan scan;
  std::vector<double> row, to_beat(costs_.columns, kInfinity);
  std::vector<Shortlist> of_columns(costs_.columns);
  for (int tail = 0; tail < costs_.rows; ++tail) {
    const double least = scan.least.emplace_back(charge_row(tail, row, check));
    const double* entries = costs_.entries + static_cast<size_t>(tail) * costs_.columns;
    Shortlist of_row;
    double to_beat_in_row = kInfinity;
    for (int column = 0; column < costs_.columns; ++column) {
      // An infinite cost may make the key not a number, which beats nothing either.
      const double surcharge = row[column] - least,
                   key = surcharge + length_weight * entries[column];
      if (key < to_beat_in_row) to_beat_in_row = of_row.add({key, surcharge, column}, few);
      if (key < to_beat[column])
        to_beat[column] = of_columns[column].add({key, surcharge, tail}, few);
    }
    for (const auto& entry : of_row.entries)
      add_arc(scan, tail, costs_.robots + entry.index, entry.surcharge);
  }
  for (int column = 0; column < costs_.columns; ++column) {
    for (const auto& entry : of_columns[column].entries)
      add_arc(scan, entry.index, costs_.robots + column, entry.surcharge);
  }
  return scan;
}

Scan ArcScanner::within(double limit, int most, const std::function<void()>& check) const {
  Scan scan;
  std::vector<double> row;
  for (int tail = 0; tail < costs_.rows && count(scan.tails) <= most; ++tail) {
    const double least = scan.least.emplace_back(charge_row(tail, row, check));
    for (int column = 0; column < costs_.columns; ++column) {
      const double surcharge = row[column] - least;
      if (surcharge <= limit && surcharge < kInfinity)
        add_arc(scan, tail, costs_.robots + column, surcharge);
    }
  }
  return scan;
}
