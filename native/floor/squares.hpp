// The squares between a lattice's lines, and the few of them that need a closer look.
//
// A square is plain if its own edges join its vertices, and a robot can cross its sides only where
// it could drive along them to a vertex. Then the lattice connects all that a way through the
// square connects. The other squares are rough.
#pragma once

#include <functional>

#include "floor/clearance.hpp"
#include "floor/samples.hpp"

// Called now and then during long work, which it may end by throwing.
using Check = std::function<void()>;

class Squares {
 public:
  // A square owns its lower left corner, and the two sides that meet there.
  enum Flag : uint8_t {
    kVertex = 1,
    kBottomEdge = 2,
    kLeftEdge = 4,
    kBottomOpening = 8,
    kLeftOpening = 16,
    kPocket = 32,  // it has room inside, and none at its corners
    kStale = 64,   // what an earlier flood found in it may be wrong now
    kToFlood = 128,
  };

  // Both are in samples. Lines lie at multiples of the pitch, less the shift and one more: with
  // no shift, on the centres of cells or between them.
  Squares(const Clearance& clearance, int pitch, Sample shift);

  // Looks at the squares in the boxes again, and chooses the rough ones to flood.
  void survey(const std::vector<Box>& changes, int threads, const Check& check);

  int columns() const { return columns_; }
  int rows() const { return rows_; }
  int pitch() const { return pitch_; }
  double side() const { return pitch_ / 2.0; }
  Sample corner(int column, int row) const {
    return {column * pitch_ - offset_.x, row * pitch_ - offset_.y};
  }
  bool has(int column, int row, Flag flag) const {
    return column >= 0 && row >= 0 && column < columns_ && row < rows_ &&
           flags_[row * columns_ + column] & flag;
  }
  // Whether it has all four of its edges.
  bool is_whole(int column, int row) const {
    return has(column, row, kBottomEdge) && has(column, row, kLeftEdge) &&
           has(column + 1, row, kLeftEdge) && has(column, row + 1, kBottomEdge);
  }
  // The columns and rows of the squares to flood.
  const std::vector<std::pair<int, int>>& to_flood() const { return to_flood_; }
  // Whether that holds for any square that the sample touches.
  bool is_to_flood(Sample sample) const { return touches(sample, kToFlood); }
  bool is_stale(Sample sample) const { return touches(sample, kStale); }

  template <typename Visit>
  void for_each_in(Box box, Visit visit) const {
    box = {box.low + offset_.point(), box.high + offset_.point()};
    const auto square = [&](double at) { return floor_to_int(at / side()); };
    const int left = std::max(square(box.low.real()), 0);
    const int right = std::min(square(box.high.real()), columns_ - 1);
    const int top = std::min(square(box.high.imag()), rows_ - 1);
    for (int row = std::max(square(box.low.imag()), 0); row <= top; ++row) {
      for (int column = left; column <= right; ++column) visit(column, row);
    }
  }

 private:
  uint8_t look_at(int column, int row) const;
  bool has_room(Box box) const;
  bool is_rough(int column, int row) const;
  void choose_to_flood(int column, int row);
  bool touches(Sample sample, Flag flag) const;

  const Clearance& clearance_;
  int pitch_;
  Sample offset_;
  int columns_, rows_;
  std::vector<uint8_t> flags_;
  std::vector<std::pair<int, int>> to_flood_;
};
