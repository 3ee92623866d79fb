#include "floor/clearance.hpp"

#include <cstring>

#include "parallel.hpp"

namespace {
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the first cell is a word's low byte");

uint64_t eight_cells(const uint8_t* first) {
  uint64_t word;
  std::memcpy(&word, first, sizeof word);
  return word;
}

// The lowest bit of each byte, as one byte.
uint64_t gather(uint64_t word) { return (word & 0x0101010101010101) * 0x0102040810204080 >> 56; }

bool is_left_of(Point one, Point other) { return one.real() < other.real(); }
}  // namespace

Clearance::Clearance(int width, int height, double radius)
    : width_(width),
      height_(height),
      radius_(radius),
      wall_radius_(std::max(radius, kCellRadius)),
      columns_(width / 8 + 2),
      rows_(height / 8 + 2),
      cells_(index(0, 8 * rows_), kWall),
      edges_(static_cast<size_t>(columns_) * rows_) {}

std::vector<Box> Clearance::read(const int8_t* values, Legend legend, const bool* keepout,
                                 Polyline standing_robots, int threads) {
  // A band is whole blocks high, so that no two threads flag the same block.
  constexpr int kBand = 64, kCellsForAThread = 1'000'000;
  std::vector<uint8_t> is_changed(edges_.size());
  threads = std::min<size_t>(threads, cells_.size() / kCellsForAThread);
  for_each_in_parallel(height_ / kBand + 1, threads, [&](int band, int) {
    std::vector<uint8_t> line(8 * columns_, kWall);
    for (int y = band * kBand; y < std::min((band + 1) * kBand, height_); ++y) {
      const size_t first = static_cast<size_t>(y) * width_;
      classify(values + first, legend, keepout ? keepout + first : nullptr, line.data());
      uint8_t* known = &cells_[index(0, y)];
      if (std::memcmp(known, line.data(), width_) == 0) continue;
      uint8_t* flags = &is_changed[static_cast<size_t>(y / 8 + 1) * columns_ + 1];
      for (int x = 0; x < width_; x += 8) {
        flags[x / 8] |= eight_cells(known + x) != eight_cells(&line[x]);
      }
      std::memcpy(known, line.data(), width_);
    }
  });

  std::vector<Box> changes;
  const auto changed = [&](int column, int row) {
    return column >= 0 && row >= 0 && column < columns_ && row < rows_ &&
           is_changed[static_cast<size_t>(row) * columns_ + column];
  };
  for (int row = 0; row < rows_; ++row) {
    const size_t below = std::max(row - 1, 0), above = std::min(row + 2, rows_);
    if (!std::memchr(&is_changed[below * columns_], true, (above - below) * columns_)) continue;
    for (int column = 0; column < columns_; ++column) {
      if (changed(column, row)) {
        const Point corner(8 * column, 8 * row);
        const Box block = Box{corner - Point(8, 8), corner}.grown(wall_radius_ + 1);
        if (!changed(column - 1, row)) changes.push_back(block);
        changes.back().high = block.high;
      } else if (!changed(column - 1, row) && !changed(column + 1, row) &&
                 !changed(column, row - 1) && !changed(column, row + 1)) {
        continue;
      }
      find_edges(column, row);
    }
  }

  const auto note_missing = [&](const Polyline& robots, const Polyline& others) {
    for (const Point robot : robots) {
      if (!contains(others, robot)) changes.push_back(Box{robot, robot}.grown(2 * radius_));
    }
  };
  note_missing(standing_robots, standing_robots_);
  note_missing(standing_robots_, standing_robots);
  standing_robots_ = std::move(standing_robots);
  std::sort(standing_robots_.begin(), standing_robots_.end(), is_left_of);
  return changes;
}

void Clearance::classify(const int8_t* values, Legend legend, const bool* keepout,
                         uint8_t* line) const {
  std::transform(values, values + width_, line, [legend](int8_t value) {
    const bool is_wall = (value < legend.lowest_free) | (value >= legend.lowest_wall);
    return (is_wall ? kWall : kFree) | (value > legend.highest_free);
  });
  if (!keepout) return;
  const auto* mask = reinterpret_cast<const uint8_t*>(keepout);
  std::transform(mask, mask + width_, line, line,
                 [](uint8_t is_out, uint8_t cell) { return (is_out ? kWall : kFree) | cell; });
}

// A cell is at an edge if one of its sides borders on something lower.
void Clearance::find_edges(int column, int row) {
  Edges edges{};
  const int stride = 8 * columns_;
  for (int y = 0; y < 8; ++y) {
    const uint8_t* first = &cells_[index(8 * column - 8, 8 * row - 8 + y)];
    const uint64_t own = eight_cells(first);
    const uint64_t exposed = own & ~(eight_cells(first - 1) & eight_cells(first + 1) &
                                     eight_cells(first - stride) & eight_cells(first + stride));
    edges.walls |= gather(exposed >> 1) << 8 * y;
    edges.forbidden |= gather(exposed & ~(own >> 1)) << 8 * y;
  }
  edges_[static_cast<size_t>(row) * columns_ + column] = edges;
}

template <typename Test>
bool Clearance::all_discs(Box box, Test test) const {
  const Box near = box.grown(wall_radius_);
  // Cells are counted from the corner of the ring here. Their centres must lie in `near`.
  const int left = std::max(floor_to_int(near.low.real() + 8.5), 0);
  const int bottom = std::max(floor_to_int(near.low.imag() + 8.5), 0);
  const int right = std::min(floor_to_int(near.high.real() + 7.5), 8 * columns_ - 1);
  const int top = std::min(floor_to_int(near.high.imag() + 7.5), 8 * rows_ - 1);
  for (int row = bottom >> 3; row <= top >> 3; ++row) {
    for (int column = left >> 3; column <= right >> 3; ++column) {
      const Edges edges = edges_[static_cast<size_t>(row) * columns_ + column];
      uint64_t bits = edges.walls | edges.forbidden;
      if (!bits) continue;
      const auto span = [](int first, int last, int bits_each) {
        return ~uint64_t{0} << bits_each * std::max(first, 0) &
               ~uint64_t{0} >> (64 - bits_each * std::min(last + 1, 8));
      };
      bits &= span(bottom - 8 * row, top - 8 * row, 8) &
              span(left - 8 * column, right - 8 * column, 1) * 0x0101010101010101;
      for (; bits; bits &= bits - 1) {
        const int bit = __builtin_ctzll(bits);
        const Point centre(8 * column + (bit & 7) - 7.5, 8 * row + (bit >> 3) - 7.5);
        if (!test(centre, edges.walls >> bit & 1 ? wall_radius_ : kCellRadius)) return false;
      }
    }
  }
  if (standing_robots_.empty()) return true;
  const Box wide = box.grown(2 * radius_);
  auto robot =
      std::lower_bound(standing_robots_.begin(), standing_robots_.end(), wide.low, is_left_of);
  for (; robot != standing_robots_.end() && !is_left_of(wide.high, *robot); ++robot) {
    if (wide.holds(*robot) && !test(*robot, 2 * radius_)) return false;
  }
  return true;
}

bool Clearance::has_margin(Point point, double wanted) const {
  return is_free(point) &&
         all_discs(Box{point, point}.grown(std::max(wanted, 0.0)),
                   [&](Point centre, double radius) {
                     return squared(point - centre) >= (radius + wanted) * (radius + wanted);
                   });
}

double Clearance::margin(Point point, double most) const {
  const uint8_t under = cell(point);
  if (under == kWall) return -2 * radius_ - 1;
  double least = under == kForbidden ? -kCellRadius : most;
  all_discs(Box{point, point}.grown(most), [&](Point centre, double radius) {
    const double reach = std::max(radius + least, 0.0), square = squared(point - centre);
    if (square < reach * reach) least = std::sqrt(square) - radius;
    return true;
  });
  return least;
}

Margin Clearance::margin_along(Segment way, double most) const {
  Margin least{most, {}};
  const Ruler ruler(way);
  all_discs(Box::round(way).grown(most), [&](Point centre, double radius) {
    const double reach = std::max(radius + least.size, 0.0), square = ruler.squared_to(centre);
    if (square < reach * reach) least = {std::sqrt(square) - radius, centre};
    return true;
  });
  return least;
}

bool Clearance::is_clear(Point from, Point to, double slack) const {
  if (!is_free(from) || !is_free(to)) return false;
  const int pieces = 1 + static_cast<int>(length(to - from) / std::max(2 * radius_, 16.0));
  const Point step = (to - from) / static_cast<double>(pieces);
  const Ruler ruler({from, to});
  const auto is_missed = [&](Point centre, double radius) {
    return radius <= slack || ruler.squared_to(centre) >= (radius - slack) * (radius - slack);
  };
  for (int piece = 0; piece < pieces; ++piece) {
    const Point near = from + step * static_cast<double>(piece);
    if (!all_discs(Box::round({near, near + step}), is_missed)) return false;
  }
  return true;
}

bool Clearance::leads_out(Point from, Point to, double depth) const {
  // Beside a row of cells the margin ripples, by less than this.
  constexpr double kRipple = 0.3, kStep = 0.05;
  if (!is_free(to)) return false;
  const double distance = length(to - from);
  const int steps = 1 + static_cast<int>(distance / kStep);
  double widest = -kInfinity;
  for (int step = 0; step <= steps; ++step) {
    const double part = static_cast<double>(step) / steps;
    const Point point = from + (to - from) * part;
    // Looking a little to each side catches the corner between two cells of a slanted wall.
    bool in_wall = false;
    for_each_square(Box{point, point}.grown(kStep / 2), 1,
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

bool Clearance::is_uniform(Box box) const {
  return all_discs(box, [](Point, double) { return false; });
}

bool Clearance::has_opening(Segment line) const {
  const double end = length(line.to - line.from);
  const Point direction = (line.to - line.from) / end;
  thread_local std::vector<std::pair<double, double>> covered;
  covered.clear();
  all_discs(Box::round(line), [&](Point centre, double radius) {
    const double along = dot(centre - line.from, direction);
    const double aside = cross(centre - line.from, direction);
    const double square = (radius - kTouch) * (radius - kTouch) - aside * aside;
    const double half = std::sqrt(std::max(square, 0.0));
    if (square > 0 && along + half > 0 && along - half < end) {
      covered.emplace_back(along - half, along + half);
    }
    return true;
  });
  std::sort(covered.begin(), covered.end());
  double reached = -kInfinity;
  for (const auto& [first, last] : covered) {
    const bool is_gap = reached > 0 && first >= reached;
    if (is_gap && is_free(line.from + direction * ((reached + first) / 2))) return true;
    reached = std::max(reached, last);
  }
  return false;
}
