// Lends a numpy array to the compiled loops as a table of costs.
#pragma once

#include "python.hpp"
#include "sequencing/tours.hpp"

inline CostTable cost_table(const Borrowed<double>& costs, int robots) {
  return {costs.data(), robots, static_cast<int>(costs.shape(0)), static_cast<int>(costs.shape(1))};
}
