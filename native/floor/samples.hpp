// The fine grid for tight places. Its points lie half a cell apart, so the middle of the gap
// between any two walls is one of them.
#pragma once

#include <array>

#include "floor/geometry.hpp"

struct Sample {
  int x, y;

  static Sample nearest(Point point) {
    return {static_cast<int>(std::lround(2 * point.real())),
            static_cast<int>(std::lround(2 * point.imag()))};
  }
  Point point() const { return {x / 2.0, y / 2.0}; }
  uint64_t key() const { return pack(x, y); }
  Sample operator+(Sample other) const { return {x + other.x, y + other.y}; }
  Sample operator-(Sample other) const { return {x - other.x, y - other.y}; }
  bool operator<(Sample other) const { return key() < other.key(); }
};

// The first four lead to later samples, and the last four back.
constexpr std::array<Sample, 8> kSampleSteps{
    {{1, 0}, {0, 1}, {1, 1}, {-1, 1}, {-1, 0}, {0, -1}, {-1, -1}, {1, -1}}};
