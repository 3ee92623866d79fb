// Short ways for one robot on the fine grid, round walls and round robots that stand still.
#pragma once

#include <functional>

#include "floor/clearance.hpp"
#include "floor/samples.hpp"

class WayFinder {
 public:
  // Ways are at most `reach` long. They keep two radii from each of `robots`.
  WayFinder(const Clearance& clearance, Point start, const Polyline& robots, double reach);

  // Each gives a taut way from the start, or an empty one.
  Polyline to_first(const std::function<bool(Point)>& is_target,
                    const std::function<double(Point)>& estimate) const;
  Polyline to(Point target) const;
  // To the nearest place that is two radii from all the lanes.
  Polyline out_of(const std::vector<Polyline>& lanes) const;

 private:
  bool is_clear(Point from, Point to) const;

  const Clearance& clearance_;
  Point start_;
  Polyline robots_;
  double reach_;
};
