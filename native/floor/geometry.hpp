// Points and segments in the plane. On a floor, the unit is one cell of the map.
#pragma once

#include <cmath>
#include <complex>

#include "common.hpp"

using Point = std::complex<double>;
using Polyline = std::vector<Point>;

// Two things that are meant to just touch may overlap by this much.
constexpr double kTouch = 1e-6;

inline double dot(Point a, Point b) { return a.real() * b.real() + a.imag() * b.imag(); }
inline double cross(Point a, Point b) { return a.real() * b.imag() - a.imag() * b.real(); }
// std::norm and std::abs guard against overflow, and are several times slower.
inline double squared(Point a) { return dot(a, a); }
inline double length(Point a) { return std::sqrt(squared(a)); }

struct Segment {
  Point from, to;
};

struct Box {
  Point low, high;

  static Box round(Segment line) {
    const Point a = line.from, b = line.to;
    return {{std::min(a.real(), b.real()), std::min(a.imag(), b.imag())},
            {std::max(a.real(), b.real()), std::max(a.imag(), b.imag())}};
  }
  void take_in(Point point) { *this = {round({low, point}).low, round({high, point}).high}; }
  Box grown(double by) const { return {low - Point(by, by), high + Point(by, by)}; }
  bool meets(Box other) const {
    return low.real() <= other.high.real() && other.low.real() <= high.real() &&
           low.imag() <= other.high.imag() && other.low.imag() <= high.imag();
  }
  bool holds(Point point) const { return meets({point, point}); }
};

// Measures the distances of many points from one segment.
class Ruler {
 public:
  explicit Ruler(Segment line)
      : from_(line.from),
        span_(line.to - line.from),
        scale_(squared(span_) > 1e-100 ? 1 / squared(span_) : 0) {}

  double squared_to(Point point) const {
    const Point offset = point - from_;
    return squared(offset - std::clamp(dot(offset, span_) * scale_, 0.0, 1.0) * span_);
  }

 private:
  Point from_, span_;
  double scale_;
};

inline double distance_to_segment(Point point, Segment line) {
  return std::sqrt(Ruler(line).squared_to(point));
}

inline bool are_within(Segment one, Segment other, double distance) {
  if (!Box::round(one).grown(distance).meets(Box::round(other))) return false;
  const auto separates = [](Segment line, Segment ends) {
    const Point span = line.to - line.from;
    return cross(span, ends.from - line.from) * cross(span, ends.to - line.from) < -1e-12;
  };
  const auto is_near = [&](Segment line, Segment ends) {
    const Ruler ruler(line);
    return std::min(ruler.squared_to(ends.from), ruler.squared_to(ends.to)) < distance * distance;
  };
  return is_near(one, other) || is_near(other, one) ||
         (separates(one, other) && separates(other, one));
}

// A way of one point is a robot that stands there.
inline bool are_within(const Polyline& way, Segment other, double distance) {
  for (int i = count(way) > 1; i < count(way); ++i) {
    if (are_within(Segment{way[std::max(i - 1, 0)], way[i]}, other, distance)) return true;
  }
  return false;
}

// Without SSE4, std::floor is a call.
inline int floor_to_int(double value) {
  const int truncated = static_cast<int>(std::clamp(value, -1e9, 1e9));
  return truncated - (value < truncated);
}

// Calls visit(column, row) for the squares of this side that the box touches.
template <typename Visit>
void for_each_square(Box box, double side, Visit visit) {
  const auto square = [&](double at) { return floor_to_int(at / side); };
  const int left = square(box.low.real()), right = square(box.high.real());
  for (int row = square(box.low.imag()), top = square(box.high.imag()); row <= top; ++row) {
    for (int column = left; column <= right; ++column) visit(column, row);
  }
}

inline uint64_t pack(int x, int y) {
  return static_cast<uint64_t>(static_cast<uint32_t>(y)) << 32 | static_cast<uint32_t>(x);
}

// Drops the corners that `is_clear` lets the line cut.
template <typename IsClear>
Polyline pull_taut(const Polyline& line, IsClear is_clear) {
  Polyline taut{line.front()};
  for (int at = 0, last = count(line) - 1; at < last;) {
    int next = last;
    while (next > at + 1 && !is_clear(line[at], line[next])) --next;
    taut.push_back(line[at = next]);
  }
  return taut;
}
