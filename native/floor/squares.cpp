#include "floor/squares.hpp"

#include <cstring>

#include "parallel.hpp"

namespace {
// In squares. The flood judges a place by the edges within three hops, and each may be bent.
constexpr int kReachOfAChange = 9;
constexpr int kSquaresForAThread = 2'000;
}  // namespace

Squares::Squares(const Clearance& clearance, int pitch, Sample shift)
    : clearance_(clearance),
      pitch_(pitch),
      offset_(shift + Sample{1, 1}),
      columns_((2 * clearance.width() + offset_.x) / pitch + 2),
      rows_((2 * clearance.height() + offset_.y) / pitch + 2),
      flags_(static_cast<size_t>(columns_) * rows_) {}

void Squares::survey(const std::vector<Box>& changes, int threads, const Check& check) {
  std::vector<uint8_t> is_changed(flags_.size());
  for (uint8_t& flags : flags_) flags &= ~(kStale | kToFlood);
  for (const Box box : changes) {
    for_each_in(box.grown(1),
                [&](int column, int row) { is_changed[row * columns_ + column] = 1; });
    for_each_in(box.grown(kReachOfAChange * side()),
                [&](int column, int row) { flags_[row * columns_ + column] |= kStale; });
  }
  const int useful = std::count(is_changed.begin(), is_changed.end(), 1) / kSquaresForAThread;
  for_each_in_parallel(rows_, std::min(threads, useful), [&](int row, int thread) {
    if (!std::memchr(&is_changed[row * columns_], 1, columns_)) return;
    if (thread == 0) check();
    for (int column = 0, index = row * columns_; column < columns_; ++column, ++index) {
      if (is_changed[index]) flags_[index] = look_at(column, row) | kStale;
    }
  });
  to_flood_.clear();
  for (int row = 0; row < rows_; ++row) {
    for (int column = 0; column < columns_; ++column) {
      if (flags_[row * columns_ + column] & kStale) choose_to_flood(column, row);
    }
  }
  // Rough squares that touch are flooded together, so a change to one is a change to all.
  for (size_t i = 0; i < to_flood_.size(); ++i) {
    const auto [column, row] = to_flood_[i];
    for (const Sample step : kSampleSteps) choose_to_flood(column + step.x, row + step.y);
  }
}

uint8_t Squares::look_at(int column, int row) const {
  const Point own = corner(column, row).point(), far = own + Point(side(), side());
  const Point right = own + side(), above = own + Point(0, side());
  if (clearance_.is_uniform({own, far})) {
    return clearance_.is_free(own) ? kVertex | kBottomEdge | kLeftEdge : 0;
  }
  const bool fits = clearance_.fits(own);
  const auto side_to = [&](Point end, Flag edge, Flag opening) {
    if (fits && clearance_.is_clear(own, end) && clearance_.fits(end)) return +edge;
    return clearance_.has_opening({own, end}) ? +opening : 0;
  };
  const bool is_pocket = !fits && !clearance_.fits(far) && !clearance_.fits(right) &&
                         !clearance_.fits(above) && has_room({own, far});
  return (fits ? kVertex : 0) | side_to(right, kBottomEdge, kBottomOpening) |
         side_to(above, kLeftEdge, kLeftOpening) | (is_pocket ? kPocket : 0);
}

// Whether the robot fits on some sample in a box whose corners are samples.
bool Squares::has_room(Box box) const {
  const Sample low = Sample::nearest(box.low), high = Sample::nearest(box.high);
  const Point middle = (box.low + box.high) / 2.0;
  if (box.low == box.high) return clearance_.fits(middle);
  const double reach = length(box.high - middle);
  if (clearance_.margin_along({middle, middle}, 0).size < -reach - kTouch) return false;
  if (clearance_.is_uniform(box)) return clearance_.is_free(middle);
  const bool is_wide = high.x - low.x > high.y - low.y;
  const Sample cut = is_wide ? Sample{low.x + (high.x - low.x) / 2, high.y}
                             : Sample{high.x, low.y + (high.y - low.y) / 2};
  const Sample next = is_wide ? Sample{cut.x + 1, low.y} : Sample{low.x, cut.y + 1};
  return has_room({box.low, cut.point()}) || has_room({next.point(), box.high});
}

bool Squares::is_rough(int column, int row) const {
  if (column < 0 || row < 0 || column + 1 >= columns_ || row + 1 >= rows_) return false;
  const uint8_t* own = &flags_[row * columns_ + column];
  const uint8_t right = own[1], above = own[columns_], far = own[columns_ + 1];
  if (*own & (kBottomOpening | kLeftOpening | kPocket)) return true;
  if (right & kLeftOpening || above & kBottomOpening) return true;
  const int vertices = (*own & kVertex) + (right & kVertex) + (above & kVertex) + (far & kVertex);
  const int edges = !!(*own & kBottomEdge) + !!(*own & kLeftEdge) + !!(right & kLeftEdge) +
                    !!(above & kBottomEdge);
  return edges < vertices - 1;
}

void Squares::choose_to_flood(int column, int row) {
  if (!is_rough(column, row) || has(column, row, kToFlood)) return;
  flags_[row * columns_ + column] |= kToFlood | kStale;
  to_flood_.emplace_back(column, row);
}

bool Squares::touches(Sample sample, Flag flag) const {
  const int x = sample.x + offset_.x, y = sample.y + offset_.y;
  for (int row = (y - 1) / pitch_; row <= y / pitch_; ++row) {
    for (int column = (x - 1) / pitch_; column <= x / pitch_; ++column) {
      if (has(column, row, flag)) return true;
    }
  }
  return false;
}
