#include "floor/ways.hpp"

#include <queue>
#include <unordered_map>
#include <utility>

WayFinder::WayFinder(const Clearance& clearance, Point start, const Polyline& robots, double reach)
    : clearance_(clearance), start_(start), reach_(reach) {
  for (const Point robot : robots) {
    if (length(robot - start) < reach + 2 * clearance.radius()) robots_.push_back(robot);
  }
}

bool WayFinder::is_clear(Point from, Point to) const {
  for (const Point robot : robots_) {
    if (distance_to_segment(robot, from, to) < 2 * clearance_.radius() - kTouch) return false;
  }
  return clearance_.is_clear(from, to);
}

Polyline WayFinder::to_first(const std::function<bool(Point)>& is_target,
                             const std::function<double(Point)>& estimate) const {
  struct Label {
    double distance = kInfinity;
    Point before;
    bool done = false;
  };
  using Entry = std::pair<double, Sample>;
  std::unordered_map<uint64_t, Label> labels;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  const auto relax = [&](Point from, double so_far, Sample next) {
    const double distance = so_far + length(next.point() - from);
    const double total = distance + estimate(next.point());
    Label& label = labels[next.key()];
    if (total > reach_ || distance >= label.distance || !is_clear(from, next.point())) return;
    label = {distance, from, false};
    open.emplace(total, next);
  };

  // The start is no sample, and in a tight place it may see only a few of those around it.
  for_each_square(start_, start_, 1.5, 0.5, [&](int x, int y) { relax(start_, 0, {x, y}); });
  while (!open.empty()) {
    const Sample sample = open.top().second;
    open.pop();
    Label& label = labels[sample.key()];
    if (std::exchange(label.done, true)) continue;
    if (is_target(sample.point())) {
      Polyline way{sample.point()};
      while (way.back() != start_) way.push_back(labels[Sample::nearest(way.back()).key()].before);
      std::reverse(way.begin(), way.end());
      return pull_taut(way, [&](Point from, Point to) { return is_clear(from, to); });
    }
    for (const Sample step : kSampleSteps) relax(sample.point(), label.distance, sample + step);
  }
  return {};
}

Polyline WayFinder::to(Point target) const {
  if (length(target - start_) > reach_ || !is_clear(target, target)) return {};
  if (is_clear(start_, target)) return {start_, target};
  const auto distance = [&](Point point) { return length(target - point); };
  Polyline way =
      to_first([&](Point at) { return distance(at) < 2 && is_clear(at, target); }, distance);
  if (way.empty()) return way;
  way.push_back(target);
  return pull_taut(way, [&](Point from, Point to) { return is_clear(from, to); });
}

Polyline WayFinder::out_of(const std::vector<Polyline>& lanes) const {
  const auto is_aside = [&](Point point) {
    return std::all_of(lanes.begin(), lanes.end(), [&](const Polyline& lane) {
      return distance_to_line(point, lane) >= 2 * clearance_.radius();
    });
  };
  return to_first(is_aside, [](Point) { return 0.0; });
}
