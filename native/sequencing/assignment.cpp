#include "sequencing/assignment.hpp"

#include <numeric>

// Each row joins by a shortest augmenting path, on costs that the prices keep non-negative.
Assignment assign(const double* costs, int rows, int columns, const std::function<void()>& check) {
  constexpr int64_t kWorkBetweenChecks = 5'000'000;
  std::vector<int> column_of(rows, -1), row_of(columns, -1), came_from(columns), order(columns);
  std::vector<double> prices(columns, 0), distances;
  const auto charged = [&](int row, int column) {
    return costs[static_cast<size_t>(row) * columns + column] - prices[column];
  };
  int64_t work = 0;
  for (int newcomer = 0; newcomer < rows; ++newcomer) {
    distances.assign(columns, kInfinity);
    std::iota(order.begin(), order.end(), 0);
    int open = columns, reached = -1;
    double offset = 0;
    for (int row = newcomer; row >= 0; row = row_of[reached]) {
      if (reached >= 0) offset = distances[reached] - charged(row, reached);
      int nearest = -1;
      double least = kInfinity;
      for (int i = 0; i < open; ++i) {
        const int column = order[i];
        double& distance = distances[column];
        if (const double through = offset + charged(row, column); through < distance) {
          distance = through;
          came_from[column] = row;
        }
        if (distance < least || (distance == least && row_of[column] < 0)) {
          least = distance;
          nearest = i;
        }
      }
      if (least == kInfinity) return {};
      reached = order[nearest];
      std::swap(order[nearest], order[--open]);
      work += open;
    }
    for (int i = open; i < columns; ++i)
      prices[order[i]] += distances[order[i]] - distances[reached];
    while (reached >= 0) {
      const int row = row_of[reached] = came_from[reached];
      std::swap(column_of[row], reached);
    }
    if (work > kWorkBetweenChecks) {
      work = 0;
      check();
    }
  }
  return {column_of, prices};
}
