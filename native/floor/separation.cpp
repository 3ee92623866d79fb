#include "floor/separation.hpp"

namespace {

// Follows a way forward in time.
class Cursor {
 public:
  explicit Cursor(const TimedWay& way) : way_(way) {}

  double next_time() const { return next_ < count(way_.seconds) ? way_.seconds[next_] : kInfinity; }

  // The time must not be after the next entry's.
  Point move_to(double time) {
    if (time == next_time()) return way_.points[next_++];
    const double since = way_.seconds[next_ - 1];
    const Point from = way_.points[next_ - 1];
    if (next_ == count(way_.seconds)) return from;
    return from + (way_.points[next_] - from) * ((time - since) / (next_time() - since));
  }

 private:
  const TimedWay& way_;
  int next_ = 1;
};

Box box_round(const Polyline& points) {
  Box box{points.at(0), points[0]};
  for (const Point point : points) box.take_in(point);
  return box;
}

}  // namespace

std::vector<NearMiss> near_misses(const std::vector<TimedWay>& ways, double apart, double slack) {
  std::vector<Box> boxes;
  for (const TimedWay& way : ways) boxes.push_back(box_round(way.points).grown(apart / 2));
  std::vector<NearMiss> misses;
  for (int one = 0; one < count(ways); ++one) {
    for (int other = one + 1; other < count(ways); ++other) {
      if (!boxes[one].meets(boxes[other])) continue;
      NearMiss worst{one, other, 0, kInfinity};
      Cursor first(ways[one]), second(ways[other]);
      Point offset = ways[one].points[0] - ways[other].points[0];
      double allowed = std::min(apart, length(offset));
      for (double since = 0, until;
           (until = std::min(first.next_time(), second.next_time())) < kInfinity; since = until) {
        const Point drift = first.move_to(until) - second.move_to(until) - offset;
        const double part = std::clamp(-dot(offset, drift) / (squared(drift) + 1e-300), 0.0, 1.0);
        const double distance = length(offset + part * drift);
        if (distance < std::min(allowed - slack, worst.distance)) {
          worst = {one, other, since + part * (until - since), distance};
        }
        offset += drift;
        if (length(offset) >= apart - slack) allowed = apart;
      }
      if (worst.distance < kInfinity) misses.push_back(worst);
    }
  }
  return misses;
}
