#include "sequencing/parity.hpp"

// A row takes its parity from a column that has one. If none has, any will do for the first row
// of a connected part; a wrong guess for a later row can only lose the answer yes.
bool has_one_parity(const CostTable& costs) {
  std::vector<int> of_columns(costs.nodes(), -1);
  for (int tail = costs.rows - 1; tail >= 0; --tail) {
    int of_row = -1;
    for (const bool may_guess : {false, true}) {
      for (int head = costs.robots; head < costs.nodes() && (may_guess || of_row < 0); ++head) {
        const double cost = costs.arc(tail, head);
        if (cost == kInfinity) continue;
        const int parity = static_cast<int64_t>(cost) & 1;
        int& of_column = of_columns[head];
        if (of_row < 0 && (may_guess || of_column >= 0))
          of_row = of_column < 0 ? 0 : parity ^ of_column;
        if (!may_guess) continue;
        if (of_column < 0) of_column = parity ^ of_row;
        if ((of_row ^ of_column) != parity) return false;
      }
    }
  }
  return true;
}
