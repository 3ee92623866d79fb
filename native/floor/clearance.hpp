// Where a round robot fits on a map, exactly and not just at the centres of cells.
#pragma once

#include "floor/geometry.hpp"

// A robot keeps its radius from the centre of a wall, and its own centre out of a forbidden cell.
enum Cell : uint8_t { kFree = 0, kForbidden = 1, kWall = 2 };

// A disc of this radius covers its cell, so that no robot is small enough to slip through a wall.
constexpr double kCellRadius = 0.7072;

class Clearance {
 public:
  // Everything off the map is wall. The robot keeps two radii from each of `robots`.
  Clearance(std::vector<uint8_t> cells, int width, double radius, const Polyline& robots);

  int width() const { return width_; }
  int height() const { return height_; }
  double radius() const { return radius_; }
  uint8_t cell(int x, int y) const {
    if (x < 0 || y < 0 || x >= width_ || y >= height_) return kWall;
    return cells_[static_cast<size_t>(y) * width_ + x];
  }

  // The room to spare at a point, up to `most`. It is negative where the robot does not fit.
  double margin(Point point, double most) const;
  bool has_margin(Point point, double wanted) const;
  bool fits(Point point) const { return has_margin(point, -kTouch); }
  bool is_clear(Point from, Point to, double slack = kTouch) const;
  // Whether a straight way from where the robot does not fit never gets tighter. It may begin
  // inside a wall, for up to `depth`.
  bool leads_out(Point from, Point to, double depth) const;

 private:
  struct Disc {
    Point centre;
    double radius;
  };

  uint8_t cell(Point point) const;
  bool is_at_edge(int x, int y) const;
  void index_discs();
  // Whether the test holds for all discs that may come within `reach` of the box round two points.
  template <typename Test>
  bool all_discs(Point a, Point b, double reach, Test test) const;

  std::vector<uint8_t> cells_;
  int width_, height_;
  double radius_;
  // Only the edges of obstacles have discs. Each square lists the discs that reach into it.
  std::vector<Disc> discs_;
  double side_;
  int columns_, rows_;
  std::vector<size_t> first_in_square_;
  std::vector<int> listed_;
};
