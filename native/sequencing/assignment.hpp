// The linear assignment problem. SciPy solves it too, but takes longer to import than most
// missions take to plan, and cannot be interrupted.
#pragma once

#include <functional>

#include "common.hpp"

// A column of its own for each row, at least total cost, or nothing if that is infinite.
// `check` is called now and then, and may throw.
std::vector<int> assign(const double* costs, int rows, int columns,
                        const std::function<void()>& check);
