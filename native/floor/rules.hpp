// A site's rules for driving: one-way zones, speed limits, and closed zones that robots must leave.
// Closed zones with no robot inside are walls, and so belong to the clearance.
#pragma once

#include "floor/geometry.hpp"

struct Zone {
  Polyline area;
  Point one_way;  // a unit vector, or 0
  double speed;
  bool is_closed;
};

// `limits` has the speed for each value, or the share of a robot's own.
struct SpeedMask {
  int width = 0;
  std::vector<uint8_t> values;
  std::vector<double> limits;
  bool has_shares = true;
};

// Speeds are in cells a second. Limits hold for `leeway` beyond their zones too, as no robot keeps
// exactly to its way.
class Rules {
 public:
  // In radii: how far a robot may fall back on the lattice, and on a leg to it. It may do two.
  static constexpr double kSlack = 1.4;
  struct Stretch {
    Point to;
    double speed;
  };

  Rules() = default;
  Rules(const std::vector<Zone>& zones, SpeedMask mask, double radius, double leeway);
  double leeway() const { return leeway_; }

  // The parts of a way, each with the speed of a robot that can drive at `top`.
  std::vector<Stretch> stretches(Segment way, double top) const;
  // What the limits add to the way, as the cells that the robot could drive in that time.
  double delay(Segment way, double top) const;

  // All that a way goes back against one-way zones, within those zones `grown` by so much.
  double wrong_way(const Polyline& way, double grown) const;
  bool enters_a_closed_zone(Segment way) const;
  bool touches_a_closed_zone(Point point, double grown) const;

  // Whether the lattice may have this edge. No path of such edges falls back by much.
  bool allows_edge(const Polyline& way) const;
  // Whether a robot may drive there and back.
  bool allows_leg(const Polyline& way, double radii = kSlack) const;
  // For a part of a manoeuvre that began at `start`.
  bool allows_manoeuvre(Point start, Segment way) const;

 private:
  struct Area : Zone {
    Box box;
    double length;  // along `one_way`

    bool holds(Point point, double grown) const;
    bool has_border_near(Segment way, double distance) const;
    double wrong_way(const Polyline& way, double grown) const;
  };

  std::vector<Area> one_way_, slow_, closed_;
  SpeedMask mask_;
  double radius_ = 0, leeway_ = 0;
};
