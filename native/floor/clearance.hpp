// Where a round robot fits on a map, exactly and not just at the centres of cells.
#pragma once

#include "floor/geometry.hpp"

// A disc of this radius covers its cell, so that no robot is small enough to slip through a wall.
constexpr double kCellRadius = 0.7072;

// The room to spare, which is negative where the robot does not fit, and what limits it.
struct Margin {
  double size;
  Point obstacle;
};

// What the values of a map mean.
struct Legend {
  int8_t lowest_free, highest_free;
  int8_t lowest_wall;  // values between the highest free one and this are forbidden
};

// A robot keeps its radius from the centre of a wall, its own centre out of a forbidden cell, and
// two radii from a standing robot. Everything off the map is wall.
class Clearance {
 public:
  Clearance(int width, int height, double radius);

  // Takes a map of this size, row by row, and a mask of further walls or null. Returns the boxes
  // in which a robot may feel a change.
  std::vector<Box> read(const int8_t* values, Legend legend, const bool* keepout,
                        Polyline standing_robots, int threads);

  int width() const { return width_; }
  int height() const { return height_; }
  double radius() const { return radius_; }
  bool is_free(Point point) const { return cell(point) == kFree; }

  // Both look no further than `most`. The way must be short, and begin on a free cell.
  double margin(Point point, double most) const;
  Margin margin_along(Segment way, double most) const;
  bool has_margin(Point point, double wanted) const;
  bool fits(Point point) const { return has_margin(point, -kTouch); }
  bool is_clear(Point from, Point to, double slack = kTouch) const;
  // Whether a straight way from where the robot does not fit never gets tighter. It may begin
  // inside a wall, for up to `depth`.
  bool leads_out(Point from, Point to, double depth) const;

  // If so, the robot fits everywhere in the box or nowhere.
  bool is_uniform(Box box) const;
  // Whether the robot fits on a stretch of the line that is cut off from both its ends.
  bool has_opening(Segment line) const;

 private:
  // A wall has the bit of a forbidden cell too.
  enum Cell : uint8_t { kFree = 0, kForbidden = 1, kWall = 3 };
  // The cells at the edges of obstacles, in a block of 8 by 8, with a byte for each row. The
  // obstacle nearest to any point outside it is one of them.
  struct Edges {
    uint64_t walls, forbidden;
  };

  size_t index(int x, int y) const { return static_cast<size_t>(y + 9) * 8 * columns_ + x + 8; }
  uint8_t cell(int x, int y) const {
    return x < 0 || y < 0 || x >= width_ || y >= height_ ? uint8_t{kWall} : cells_[index(x, y)];
  }
  uint8_t cell(Point at) const { return cell(floor_to_int(at.real()), floor_to_int(at.imag())); }
  void classify(const int8_t* values, Legend legend, const bool* keepout, uint8_t* line) const;
  void find_edges(int column, int row);
  // Whether test(centre, radius) holds for the disc of each obstacle that may reach into the box.
  template <typename Test>
  bool all_discs(Box box, Test test) const;

  int width_, height_;
  double radius_, wall_radius_;
  int columns_, rows_;  // of blocks, with a ring of wall round the map
  std::vector<uint8_t> cells_;
  std::vector<Edges> edges_;
  Polyline standing_robots_;  // from left to right
};
