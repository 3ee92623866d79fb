// Short ways for one robot, round walls and round robots that stand still.
#pragma once

#include <functional>

#include "floor/clearance.hpp"
#include "floor/samples.hpp"

// A coarse search is quick, and may miss a gap that has less than a third of a radius to spare.
enum class Grain { kCoarse, kFine };

class WayFinder {
 public:
  using IsAllowed = std::function<bool(Segment)>;

  // Ways are at most `reach` long. They keep two radii from everything that is `taken`.
  WayFinder(const Clearance& clearance, Point start, const std::vector<Segment>& taken,
            double reach, Grain grain, IsAllowed is_allowed = nullptr);

  // Each gives a taut way from the start, or an empty one.
  Polyline to_first(const std::function<bool(Point)>& is_target) const;
  Polyline to(Point target) const;
  // To the nearest place that is two radii from all the lanes.
  Polyline out_of(const std::vector<Polyline>& lanes) const;

 private:
  // Tries the coarse grid, and then the fine one if the grain allows.
  Polyline search(const std::function<bool(Point)>& is_target,
                  const std::function<double(Point)>& estimate) const;
  Polyline search(const std::function<bool(Point)>& is_target,
                  const std::function<double(Point)>& estimate, int stride) const;
  bool is_clear(Point from, Point to) const;

  const Clearance& clearance_;
  IsAllowed is_allowed_;
  Point start_;
  std::vector<Segment> taken_;
  double reach_;
  Grain grain_;
  int coarse_stride_;  // in samples
};
