#include "floor/clearance.hpp"

#include <numeric>

Clearance::Clearance(std::vector<uint8_t> cells, int width, double radius, const Polyline& robots)
    : cells_(std::move(cells)),
      width_(width),
      height_(static_cast<int>(cells_.size() / width)),
      radius_(radius),
      side_(std::max(radius, 4.0)),
      columns_(static_cast<int>(width_ / side_) + 1),
      rows_(static_cast<int>(height_ / side_) + 1) {
  for (int y = -1; y <= height_; ++y) {
    for (int x = -1; x <= width_; ++x) {
      if (cell(x, y) == kFree || !is_at_edge(x, y)) continue;
      const double reach = std::max(cell(x, y) == kWall ? radius : 0, kCellRadius);
      discs_.push_back({{x + 0.5, y + 0.5}, reach});
    }
  }
  for (const Point robot : robots) discs_.push_back({robot, 2 * radius});
  index_discs();
}

uint8_t Clearance::cell(Point point) const {
  return cell(floor_to_int(point.real()), floor_to_int(point.imag()));
}

// The obstacle nearest to any point outside it has a side that borders on something lower.
bool Clearance::is_at_edge(int x, int y) const {
  return std::min({cell(x - 1, y), cell(x + 1, y), cell(x, y - 1), cell(x, y + 1)}) < cell(x, y);
}

void Clearance::index_discs() {
  const auto for_each_listing = [&](auto list) {
    for (int index = 0; index < count(discs_); ++index) {
      const auto& [centre, radius] = discs_[index];
      for_each_square(centre, centre, radius, side_, [&](int column, int row) {
        if (column < 0 || row < 0 || column >= columns_ || row >= rows_) return;
        list(static_cast<size_t>(row) * columns_ + column, index);
      });
    }
  };
  first_in_square_.assign(static_cast<size_t>(rows_) * columns_ + 1, 0);
  for_each_listing([&](size_t square, int) { ++first_in_square_[square]; });
  std::partial_sum(first_in_square_.begin(), first_in_square_.end(), first_in_square_.begin());
  listed_.resize(first_in_square_.back());
  for_each_listing([&](size_t square, int index) { listed_[--first_in_square_[square]] = index; });
}

template <typename Test>
bool Clearance::all_discs(Point a, Point b, double reach, Test test) const {
  bool holds = true;
  for_each_square(a, b, reach, side_, [&](int column, int row) {
    if (column < 0 || row < 0 || column >= columns_ || row >= rows_) return;
    const size_t square = static_cast<size_t>(row) * columns_ + column;
    for (size_t i = first_in_square_[square]; holds && i < first_in_square_[square + 1]; ++i) {
      holds = test(discs_[listed_[i]]);
    }
  });
  return holds;
}

bool Clearance::has_margin(Point point, double wanted) const {
  return cell(point) == kFree &&
         all_discs(point, point, std::max(wanted, 0.0), [&](const Disc& disc) {
           const double reach = disc.radius + wanted;
           return dot(point - disc.centre, point - disc.centre) >= reach * reach;
         });
}

double Clearance::margin(Point point, double most) const {
  const uint8_t under = cell(point);
  if (under == kWall) return -2 * radius_ - 1;
  double least = under == kForbidden ? -kCellRadius : most;
  all_discs(point, point, most, [&](const Disc& disc) {
    least = std::min(least, length(point - disc.centre) - disc.radius);
    return true;
  });
  return least;
}

bool Clearance::is_clear(Point from, Point to, double slack) const {
  if (cell(from) != kFree || cell(to) != kFree) return false;
  const int pieces = 1 + static_cast<int>(length(to - from) / side_);
  const Point step = (to - from) / static_cast<double>(pieces);
  const auto is_missed = [&](const Disc& disc) {
    return distance_to_segment(disc.centre, from, to) >= disc.radius - slack;
  };
  for (int piece = 0; piece < pieces; ++piece) {
    const Point near = from + step * static_cast<double>(piece);
    if (!all_discs(near, near + step, 0, is_missed)) return false;
  }
  return true;
}

bool Clearance::leads_out(Point from, Point to, double depth) const {
  // Beside a row of cells the margin ripples, by less than this.
  constexpr double kRipple = 0.3, kStep = 0.05;
  if (cell(to) != kFree) return false;
  const double distance = length(to - from);
  const int steps = 1 + static_cast<int>(distance / kStep);
  double widest = -kInfinity;
  for (int step = 0; step <= steps; ++step) {
    const double part = static_cast<double>(step) / steps;
    const Point point = from + (to - from) * part;
    // Looking a little to each side catches the corner between two cells of a slanted wall.
    bool in_wall = false;
    for_each_square(point, point, kStep / 2, 1,
                    [&](int x, int y) { in_wall |= cell(x, y) == kWall; });
    if (in_wall) {
      if (widest > -kInfinity || part * distance > depth) return false;
      continue;
    }
    const double room = margin(point, 0);
    if (room < widest - kRipple) return false;
    widest = std::max(widest, room);
  }
  return true;
}
