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
// std::abs guards against overflow, and is several times slower.
inline double length(Point a) { return std::sqrt(dot(a, a)); }

inline double distance_to_segment(Point point, Point from, Point to) {
  const Point span = to - from, offset = point - from;
  const double squared = dot(span, span);
  const double along = squared > 0 ? std::clamp(dot(offset, span) / squared, 0.0, 1.0) : 0;
  return length(offset - along * span);
}

inline double distance_to_line(Point point, const Polyline& line) {
  double least = length(point - line.at(0));
  for (int i = 1; i < count(line); ++i) {
    least = std::min(least, distance_to_segment(point, line[i - 1], line[i]));
  }
  return least;
}

inline double distance_between_segments(Point a, Point b, Point c, Point d) {
  const bool cross_over = cross(b - a, c - a) * cross(b - a, d - a) < 0 &&
                          cross(d - c, a - c) * cross(d - c, b - c) < 0;
  if (cross_over) return 0;
  return std::min({distance_to_segment(a, c, d), distance_to_segment(b, c, d),
                   distance_to_segment(c, a, b), distance_to_segment(d, a, b)});
}

// Without SSE4, std::floor is a call.
inline int floor_to_int(double value) {
  const int truncated = static_cast<int>(std::clamp(value, -1e9, 1e9));
  return truncated - (value < truncated);
}

// Calls visit(column, row) for the squares of this side that the box round two points touches,
// when it is grown by `reach`.
template <typename Visit>
void for_each_square(Point a, Point b, double reach, double side, Visit visit) {
  const auto square = [&](double at) { return floor_to_int(at / side); };
  const int left = square(std::min(a.real(), b.real()) - reach);
  const int right = square(std::max(a.real(), b.real()) + reach);
  const int top = square(std::max(a.imag(), b.imag()) + reach);
  for (int row = square(std::min(a.imag(), b.imag()) - reach); row <= top; ++row) {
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
