#include "floor/rules.hpp"

namespace {

// Near a border, a way is looked at in parts of at most half a cell.
int parts_of(Segment way) { return 1 + static_cast<int>(2 * length(way.to - way.from)); }

Point point_on(Segment way, double share) { return way.from + share * (way.to - way.from); }

}  // namespace

Rules::Rules(const std::vector<Zone>& zones, SpeedMask mask, double radius, double leeway)
    : mask_(std::move(mask)), radius_(radius), leeway_(leeway) {
  for (const Zone& zone : zones) {
    Box box{zone.area.at(0), zone.area[0]};
    for (const Point corner : zone.area) box.take_in(corner);
    const Area area{zone, box};
    if (zone.one_way != Point()) one_way_.push_back(area);
    if (zone.speed < kInfinity) slow_.push_back(area);
    if (zone.is_closed) closed_.push_back(area);
  }
}

bool Rules::Area::holds(Point point, double grown) const {
  if (!box.grown(grown).holds(point)) return false;
  bool is_inside = false;
  Point tail = area.back();
  for (const Point head : area) {
    const bool rises = head.imag() > point.imag();
    if (rises != (tail.imag() > point.imag()) && rises == (cross(head - tail, point - tail) > 0))
      is_inside = !is_inside;
    tail = head;
  }
  return is_inside || (grown > 0 && has_border_near({point, point}, grown));
}

bool Rules::Area::has_border_near(Segment way, double distance) const {
  return box.grown(distance).meets(Box::round(way)) &&
         (are_within(area, way, distance) ||
          are_within(Segment{area.back(), area.front()}, way, distance));
}

double Rules::Area::wrong_way(const Polyline& way, double grown) const {
  double total = 0;
  for (int i = 1; i < count(way); ++i) {
    const Segment line{way[i - 1], way[i]};
    const double back = dot(line.from - line.to, one_way);
    if (back <= 0) continue;
    const int parts = has_border_near(line, grown + kTouch) ? parts_of(line) : 1;
    for (int part = 0; part < parts; ++part)
      total += back / parts * holds(point_on(line, (part + 0.5) / parts), grown);
  }
  return total;
}

bool Rules::Area::leads_to_an_earlier_band(Segment way) const {
  const auto in_bands = [&](Point at) { return (dot(at, one_way) - bands.start) / bands.width; };
  const double from = in_bands(way.from), to = in_bands(way.to);
  if (to >= from || !box.meets(Box::round(way))) return false;
  for (double border = std::floor(from); border > to; --border) {
    if (holds(point_on(way, (from - border) / (from - to)), 0)) return true;
  }
  return false;
}

std::vector<Rules::Stretch> Rules::stretches(Segment way, double top) const {
  std::vector<const Area*> bordering;
  double fastest = top;
  for (const Area& zone : slow_) {
    if (zone.speed >= fastest) continue;
    if (zone.has_border_near(way, leeway_)) {
      bordering.push_back(&zone);
    } else if (zone.holds(way.from, 0)) {
      fastest = zone.speed;
    }
  }
  std::vector<Stretch> found;
  const int parts = bordering.empty() && mask_.values.empty() ? 1 : parts_of(way);
  for (int part = 1; part <= parts; ++part) {
    const Point middle = point_on(way, (part - 0.5) / parts);
    double speed = fastest;
    for (const Area* zone : bordering) {
      if (zone->speed < speed && zone->holds(middle, leeway_)) speed = zone->speed;
    }
    const int x = floor_to_int(middle.real()), y = floor_to_int(middle.imag());
    const size_t cell = static_cast<size_t>(y) * mask_.width + x;
    if (x >= 0 && x < mask_.width && y >= 0 && cell < mask_.values.size())
      speed = std::min(speed, mask_.limits.at(mask_.values[cell]) * (mask_.has_shares ? top : 1));
    if (!found.empty() && found.back().speed == speed) found.pop_back();
    found.push_back({part < parts ? point_on(way, 1.0 * part / parts) : way.to, speed});
  }
  return found;
}

double Rules::delay(Segment way, double top) const {
  if (slow_.empty() && mask_.values.empty()) return 0;
  double total = 0;
  for (const auto& [to, speed] : stretches(way, top)) {
    total += length(to - way.from) * (top / speed - 1);
    way.from = to;
  }
  return total;
}

double Rules::wrong_way(const Polyline& way, double grown) const {
  double total = 0;
  for (const Area& zone : one_way_) total += zone.wrong_way(way, grown);
  return total;
}

bool Rules::enters_a_closed_zone(Segment way) const {
  return std::any_of(closed_.begin(), closed_.end(), [&](const Area& zone) {
    return zone.has_border_near(way, radius_) && !zone.holds(way.from, radius_);
  });
}

bool Rules::touches_a_closed_zone(Point point, double grown) const {
  return std::any_of(closed_.begin(), closed_.end(),
                     [&](const Area& zone) { return zone.holds(point, radius_ + grown); });
}

bool Rules::keeps_directions(Segment way) const {
  return std::none_of(one_way_.begin(), one_way_.end(),
                      [&](const Area& zone) { return zone.leads_to_an_earlier_band(way); });
}

bool Rules::allows(Segment way) const {
  return keeps_directions(way) && !enters_a_closed_zone(way);
}

bool Rules::allows(const Polyline& way) const {
  for (int i = 1; i < count(way); ++i) {
    if (!allows(Segment{way[i - 1], way[i]})) return false;
  }
  return true;
}

bool Rules::allows_leg(Segment way) const {
  return allows(way) && keeps_directions({way.to, way.from});
}
