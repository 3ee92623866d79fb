#include "flood.hpp"

#include <tuple>

namespace {
// In pitches. The strip between a straight wall and the lattice lies nearer than this.
constexpr double kFarFromAll = 1.25;
// An edge that saves no more than going round one square is not worth having.
constexpr int kShortWay = 3;
constexpr unsigned kStepsBetweenChecks = 1 << 15;
}  // namespace

Flood::Flood(Lattice& lattice, const Check& check)
    : lattice_(lattice),
      clearance_(lattice.clearance_),
      check_(check),
      tiles_across_(clearance_.width() / 8 + 2),
      labels_(tiles_across_ * (clearance_.height() / 8 + 2) * 256, {}) {}

void Flood::run() {
  for (int vertex = 0, vertices = count(lattice_.points_); vertex < vertices; ++vertex) {
    const Sample sample = Sample::nearest(lattice_.points_[vertex]);
    if (!is_covered(sample)) seed(sample, vertex);
  }
  spread();
  seed_pockets();
  join_shares();
}

Flood::Label& Flood::label(Sample sample) {
  const size_t x = sample.x + 1, y = sample.y + 1;
  return labels_.edit((y / 16 * tiles_across_ + x / 16) * 256 + y % 16 * 16 + x % 16);
}

// Whether all the squares that touch the sample are whole.
bool Flood::is_covered(Sample sample) const {
  const int pitch = lattice_.pitch_;
  for (int row = sample.y / pitch; row <= (sample.y + 1) / pitch; ++row) {
    for (int column = sample.x / pitch; column <= (sample.x + 1) / pitch; ++column) {
      if (!lattice_.is_whole(column, row)) return false;
    }
  }
  return true;
}

Flood::Room Flood::room(Sample sample) {
  // A step between two samples with this margin cannot cut an obstacle's disc.
  constexpr double kAmpleMargin = 0.1;
  Room& known = label(sample).room;
  if (known != kUntested) return known;
  const double margin = is_covered(sample) ? -1 : clearance_.margin(sample.point(), kAmpleMargin);
  return known = margin < -kTouch ? kClosed : margin < kAmpleMargin ? kTight : kAmple;
}

bool Flood::can_step(Sample from, Sample to) {
  const Room least = std::min(room(from), room(to));
  return least == kAmple || (least == kTight && clearance_.is_clear(from.point(), to.point()));
}

void Flood::seed(Sample sample, int vertex) {
  Label& own = label(sample);
  if (own.owner == Lattice::kNone) reached_.push_back(sample);
  own.distance = 0;
  own.owner = vertex;
  open_.emplace(0, sample);
}

bool Flood::seed_extra_vertex(Sample sample) {
  if (!lattice_.vertices_near(sample.point(), 2 * clearance_.radius()).empty()) return false;
  seed(sample, lattice_.add_extra_vertex(sample));
  return true;
}

void Flood::spread() {
  while (!open_.empty()) {
    if (++steps_ % kStepsBetweenChecks == 0) check_();
    const auto [distance, sample] = open_.top();
    open_.pop();
    const Label own = label(sample);
    if (distance > own.distance) continue;
    if (distance > kFarFromAll * lattice_.pitch_ && seed_extra_vertex(sample)) continue;
    for (uint8_t step = 0; step < kSampleSteps.size(); ++step) {
      const Sample next = sample + kSampleSteps[step];
      const float further = distance + (step & 2 ? 1.4142f : 1.0f);
      Label& theirs = label(next);
      if (further >= theirs.distance || !can_step(sample, next)) continue;
      if (theirs.owner == Lattice::kNone) reached_.push_back(next);
      theirs = {further, own.owner, step, theirs.room};
      open_.emplace(further, next);
    }
  }
}

// Some regions have room for a robot and yet none for a vertex of the lattice.
void Flood::seed_pockets() {
  for (int y = 0; y < 2 * clearance_.height(); ++y) {
    check_();
    for (int x = 0; x < 2 * clearance_.width(); ++x) {
      const Sample sample{x, y};
      if (clearance_.cell(x / 2, y / 2) != kFree) {
        x |= 1;
      } else if (is_covered(sample)) {
        x += lattice_.pitch_ - 1 - (x + 1) % lattice_.pitch_;
      } else if (label(sample).owner == Lattice::kNone && room(sample) != kClosed) {
        if (seed_extra_vertex(sample)) spread();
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
  using Contact = std::tuple<float, Sample, Sample>;
  std::unordered_map<uint64_t, Contact> shortest;
  for (const Sample sample : reached_) {
    if (++steps_ % kStepsBetweenChecks == 0) check_();
    const Label own = label(sample);
    for (int step = 0; step < 4; ++step) {
      const Sample next = sample + kSampleSteps[step];
      const Label theirs = label(next);
      if (theirs.owner == Lattice::kNone || theirs.owner == own.owner) continue;
      if (lattice_.within_hops(own.owner, theirs.owner, 1) || !can_step(sample, next)) continue;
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
    if (lattice_.within_hops(one, other, kShortWay)) continue;
    Polyline way = way_to_owner(near);
    std::reverse(way.begin(), way.end());
    for (const Point point : way_to_owner(far)) way.push_back(point);
    lattice_.add_bent_edge(one, other, way);
  }
}
