#include "floor/flood.hpp"

#include <tuple>

namespace {
// In pitches. The strip between a straight wall and the lattice lies nearer than this.
constexpr double kFarFromAll = 1.3;
// An edge that saves no more than going round one square is not worth having.
constexpr int kShortWay = 3;
// The lengths of a straight and of a diagonal step.
constexpr int kStraight = 2, kDiagonal = 3;
constexpr unsigned kStepsBetweenChecks = 1 << 15, kSquaresBetweenChecks = 64;
}  // namespace

Flood::Flood(Lattice& lattice, const Check& check)
    : lattice_(lattice),
      clearance_(lattice.clearance_),
      squares_(lattice.squares_),
      check_(check),
      tiles_across_(clearance_.width() / 8 + 2),
      labels_(tiles_across_ * (clearance_.height() / 8 + 2) * 256, {}),
      far_(static_cast<int>(std::min(kFarFromAll * kStraight * squares_.pitch(), 30'000.0))) {}

void Flood::run() {
  for (const auto& [column, row] : squares_.to_flood()) {
    for (const Sample to : {Sample{0, 0}, Sample{1, 0}, Sample{0, 1}, Sample{1, 1}}) {
      const int vertex = lattice_.vertex_at(column + to.x, row + to.y);
      const Sample corner = squares_.corner(column + to.x, row + to.y);
      if (vertex == Lattice::kNone || label(corner).owner == vertex) continue;
      claim(corner, vertex);
      open(corner, 0);
    }
  }
  fill_far_places();
  seed_pockets();
  join_shares();
}

inline Flood::Label& Flood::label(Sample sample) {
  const size_t x = sample.x + 1, y = sample.y + 1;
  return labels_.edit((y / 16 * tiles_across_ + x / 16) * 256 + y % 16 * 16 + x % 16);
}

Flood::Room Flood::room(Sample sample) {
  // A step between two samples with this margin cannot cut an obstacle's disc.
  constexpr double kAmpleMargin = 0.1;
  Room& known = label(sample).room;
  if (known != kUntested) return known;
  if (!squares_.is_to_flood(sample)) return known = kClosed;
  if (clearance_.has_margin(sample.point(), kAmpleMargin)) return known = kAmple;
  return known = clearance_.fits(sample.point()) ? kTight : kClosed;
}

bool Flood::can_step(Sample from, Sample to) {
  const Room least = std::min(room(from), room(to));
  return least == kAmple || (least == kTight && clearance_.is_clear(from.point(), to.point()));
}

void Flood::claim(Sample sample, int vertex) {
  Label& own = label(sample);
  if (own.owner == Lattice::kNone) reached_.push_back(sample);
  own.distance = 0;
  own.owner = vertex;
}

void Flood::open(Sample sample, int distance) {
  if (distance >= count(open_)) open_.resize(distance + 1);
  open_[distance].push_back(sample);
  nearest_open_ = std::min<size_t>(nearest_open_, distance);
}

bool Flood::seed_extra_vertex(Sample sample) {
  if (!lattice_.vertices_near(sample.point(), 2 * clearance_.radius()).empty()) return false;
  claim(sample, lattice_.add_extra_vertex(sample));
  open(sample, 0);
  return true;
}

// Dijkstra's search, with a bucket for each distance. It stops at the samples that are too far.
void Flood::spread() {
  while (nearest_open_ < open_.size()) {
    std::vector<Sample>& bucket = open_[nearest_open_];
    if (bucket.empty()) {
      ++nearest_open_;
      continue;
    }
    if (++steps_ % kStepsBetweenChecks == 0) check_();
    const Sample sample = bucket.back();
    bucket.pop_back();
    const int distance = label(sample).distance;
    if (distance < static_cast<int>(nearest_open_)) continue;
    if (distance > far_) {
      too_far_.push_back(sample);
    } else {
      step_on_from(sample);
    }
  }
}

void Flood::step_on_from(Sample sample) {
  const Label own = label(sample);
  for (uint8_t step = 0; step < kSampleSteps.size(); ++step) {
    const Sample next = sample + kSampleSteps[step];
    const int further = own.distance + (step & 2 ? kDiagonal : kStraight);
    Label& theirs = label(next);
    if (further >= theirs.distance || theirs.room == kClosed || !can_step(sample, next)) continue;
    if (theirs.owner == Lattice::kNone) reached_.push_back(next);
    theirs = {own.owner, static_cast<uint16_t>(further), step, theirs.room};
    open(next, further);
  }
}

void Flood::fill_far_places() {
  spread();
  for (size_t i = 0; i < too_far_.size(); ++i) {
    const Sample sample = too_far_[i];
    if (label(sample).distance > far_ && !seed_extra_vertex(sample)) step_on_from(sample);
    spread();
  }
  too_far_.clear();
}

// Some regions have room for a robot and yet none for a vertex of the lattice.
void Flood::seed_pockets() {
  for (const auto& [column, row] : squares_.to_flood()) {
    if (++steps_ % kSquaresBetweenChecks == 0) check_();
    const Sample low = squares_.corner(column, row), high = squares_.corner(column + 1, row + 1);
    for (int y = low.y; y <= high.y; ++y) {
      for (int x = low.x; x <= high.x; ++x) {
        const Sample sample{x, y};
        if (!clearance_.is_free(sample.point()) || label(sample).owner != Lattice::kNone) continue;
        if (room(sample) != kClosed && seed_extra_vertex(sample)) fill_far_places();
      }
    }
  }
}

Polyline Flood::way_to_owner(Sample sample) {
  Polyline way{sample.point()};
  while (label(sample).distance > 0) {
    sample = sample - kSampleSteps[label(sample).step];
    way.push_back(sample.point());
  }
  return way;
}

void Flood::join_shares() {
  using Contact = std::tuple<int, Sample, Sample>;
  std::unordered_map<uint64_t, Contact> shortest;
  for (const Sample sample : reached_) {
    if (++steps_ % kStepsBetweenChecks == 0) check_();
    const Label own = label(sample);
    for (int step = 0; step < 4; ++step) {
      const Sample next = sample + kSampleSteps[step];
      const Label theirs = label(next);
      if (theirs.owner == Lattice::kNone || theirs.owner == own.owner) continue;
      if (lattice_.within(own.owner, theirs.owner, 1) || !can_step(sample, next)) continue;
      const Contact contact{own.distance + theirs.distance, sample, next};
      const auto [one, other] = std::minmax(own.owner, theirs.owner);
      Contact& best = shortest.emplace(pack(one, other), contact).first->second;
      best = std::min(best, contact);
    }
  }

  std::vector<Contact> contacts;
  for (const auto& entry : shortest) contacts.push_back(entry.second);
  std::sort(contacts.begin(), contacts.end());
  for (const auto& [distance, near, far] : contacts) {
    if (++steps_ % kStepsBetweenChecks == 0) check_();
    const int one = label(near).owner, other = label(far).owner;
    const double direct = length(lattice_.points_[one] - lattice_.points_[other]);
    const double round_a_square = direct + (kShortWay - 1) * lattice_.pitch() + kTouch;
    if (lattice_.within(one, other, kShortWay, round_a_square)) continue;
    Polyline way = way_to_owner(near);
    std::reverse(way.begin(), way.end());
    for (const Point point : way_to_owner(far)) way.push_back(point);
    const auto is_clear = [&](Point from, Point to) { return clearance_.is_clear(from, to); };
    lattice_.add_bent_edge({pull_taut(way, is_clear), near});
  }
}
