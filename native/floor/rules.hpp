// A site's rules for driving: one-way zones, speed limits, and closed zones that robots must leave.
// Closed zones with no robot inside are walls, and so belong to the clearance.
#pragma once

#include "floor/geometry.hpp"

// A one-way zone is cut into bands across its direction, and no move inside it leads to an earlier
// band. So however many moves and plans follow each other, a robot falls back by less than a band.
struct Bands {
  double start, width;  // along the direction
};

struct Zone {
  Polyline area;
  Point one_way;  // a unit vector, or 0
  Bands bands;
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
  bool touches_a_closed_zone(Point point, double grown) const;

  bool allows(Segment way) const;
  bool allows(const Polyline& way) const;
  // Whether a robot may drive there and back. It may be in a closed zone, on its way out.
  bool allows_leg(Segment way) const;

 private:
  struct Area : Zone {
    Box box;

    bool holds(Point point, double grown) const;
    bool has_border_near(Segment way, double distance) const;
    double wrong_way(const Polyline& way, double grown) const;
    bool leads_to_an_earlier_band(Segment way) const;
  };

  bool keeps_directions(Segment way) const;
  bool enters_a_closed_zone(Segment way) const;

  std::vector<Area> one_way_, slow_, closed_;
  SpeedMask mask_;
  double radius_ = 0, leeway_ = 0;
};
