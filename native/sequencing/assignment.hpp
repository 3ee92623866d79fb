// The linear assignment problem. SciPy solves it too, but takes longer to import than most
// missions take to plan, and cannot be interrupted.
#pragma once

#include <functional>

#include "common.hpp"

struct Assignment {
  // A column of its own for each row, at least total cost, or nothing if that is infinite.
  std::vector<int> columns;
  // Less these, each row's column is its cheapest. None is above 0, which unused columns have.
  std::vector<double> prices;
};

// `check` is called now and then, and may throw.
Assignment assign(const double* costs, int rows, int columns, const std::function<void()>& check);
