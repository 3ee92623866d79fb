#include "floor/ways.hpp"

#include <queue>
#include <unordered_map>
#include <utility>

namespace {
double no_estimate(Point) { return 0; }
}  // namespace

WayFinder::WayFinder(const Clearance& clearance, Point start, const std::vector<Segment>& taken,
                     double reach, Grain grain, IsAllowed is_allowed)
    : clearance_(clearance),
      is_allowed_(std::move(is_allowed)),
      start_(start),
      reach_(reach),
      grain_(grain),
      coarse_stride_(std::max(1, static_cast<int>(clearance.radius() * 2 / 3))) {
  for (const Segment place : taken) {
    if (distance_to_segment(start, place) < reach + 3 * clearance.radius()) taken_.push_back(place);
  }
}

bool WayFinder::is_clear(Point from, Point to) const {
  for (const Segment place : taken_) {
    if (are_within(Segment{from, to}, place, 2 * clearance_.radius() - kTouch)) return false;
  }
  return clearance_.is_clear(from, to) && (!is_allowed_ || is_allowed_({from, to}));
}

Polyline WayFinder::search(const std::function<bool(Point)>& is_target,
                           const std::function<double(Point)>& estimate) const {
  const Polyline way = search(is_target, estimate, coarse_stride_);
  const bool is_final = !way.empty() || grain_ == Grain::kCoarse || coarse_stride_ == 1;
  return is_final ? way : search(is_target, estimate, 1);
}

Polyline WayFinder::search(const std::function<bool(Point)>& is_target,
                           const std::function<double(Point)>& estimate, int stride) const {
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
    if (total > reach_) return;
    Label& label = labels[next.key()];
    if (label.done || distance >= label.distance || !is_clear(from, next.point())) return;
    label = {distance, from, false};
    open.emplace(total, next);
  };

  // The start is no sample, and in a tight place it may see only a few of those around it.
  for_each_square(Box{start_, start_}.grown(1.5 * stride), 0.5 * stride, [&](int x, int y) {
    relax(start_, 0, {x * stride, y * stride});
  });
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
    for (const Sample step : kSampleSteps) {
      relax(sample.point(), label.distance, sample + Sample{step.x * stride, step.y * stride});
    }
  }
  return {};
}

Polyline WayFinder::to_first(const std::function<bool(Point)>& is_target) const {
  return search(is_target, no_estimate, 1);
}

Polyline WayFinder::to(Point target) const {
  if (length(target - start_) > reach_ || !is_clear(target, target)) return {};
  if (is_clear(start_, target)) return {start_, target};
  const auto distance = [&](Point point) { return length(target - point); };
  const auto sees_target = [&](Point at) {
    return distance(at) < 1 + coarse_stride_ && is_clear(at, target);
  };
  Polyline way = search(sees_target, distance);
  if (way.empty()) return way;
  way.push_back(target);
  return pull_taut(way, [&](Point from, Point to) { return is_clear(from, to); });
}

Polyline WayFinder::out_of(const std::vector<Polyline>& lanes) const {
  const auto is_aside = [&](Point point) {
    return std::none_of(lanes.begin(), lanes.end(), [&](const Polyline& lane) {
      return are_within(lane, {point, point}, 2 * clearance_.radius());
    });
  };
  return search(is_aside, no_estimate);
}
