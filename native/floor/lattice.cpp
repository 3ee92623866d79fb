#include "floor/lattice.hpp"

#include "floor/flood.hpp"
#include "floor/ways.hpp"

Lattice::Lattice(const Clearance& clearance, int pitch, const Check& check)
    : clearance_(clearance),
      pitch_(pitch),
      columns_((2 * clearance.width() + 1) / pitch + 2),
      rows_((2 * clearance.height() + 1) / pitch + 2),
      vertex_at_(static_cast<size_t>(columns_) * rows_, kNone),
      is_whole_(vertex_at_.size()) {
  lay_out(check);
  Flood(*this, check).run();
}

void Lattice::lay_out(const Check& check) {
  const auto join = [&](int one, int other) {
    if (other != kNone && clearance_.is_clear(points_[one], points_[other])) add_edge(one, other);
  };
  for (int row = 1; row < rows_; ++row) {
    check();
    for (int column = 1; column < columns_; ++column) {
      const Sample sample{column * pitch_ - 1, row * pitch_ - 1};
      if (!clearance_.fits(sample.point())) continue;
      const int vertex = vertex_at_[row * columns_ + column] = add_vertex(sample);
      const int left = vertex_at(column - 1, row), below = vertex_at(column, row - 1);
      const int opposite = vertex_at(column - 1, row - 1);
      join(vertex, left);
      join(vertex, below);
      is_whole_[(row - 1) * columns_ + column - 1] =
          opposite != kNone && within_hops(vertex, left, 1) && within_hops(vertex, below, 1) &&
          within_hops(opposite, left, 1) && within_hops(opposite, below, 1);
    }
  }
}

int Lattice::add_vertex(Sample sample) {
  points_.push_back(sample.point());
  first_end_.push_back(kNone);
  return count(points_) - 1;
}

int Lattice::add_extra_vertex(Sample sample) {
  const int vertex = add_vertex(sample);
  extra_in_square_[pack((sample.x + 1) / pitch_, (sample.y + 1) / pitch_)].push_back(vertex);
  return vertex;
}

void Lattice::add_edge(int one, int other) {
  for (const int vertex : {one, other}) {
    next_end_.push_back(first_end_[vertex]);
    first_end_[vertex] = count(ends_);
    ends_.push_back(vertex);
  }
}

void Lattice::add_bent_edge(int one, int other, const Polyline& way) {
  add_edge(one, other);
  const Polyline taut = pull_taut(way, [&](Point a, Point b) { return clearance_.is_clear(a, b); });
  corners_[{one, other}].assign(taut.begin() + 1, taut.end() - 1);
  corners_[{other, one}].assign(taut.rbegin() + 1, taut.rend() - 1);
}

bool Lattice::within_hops(int from, int to, int hops) const {
  if (from == to || hops == 0) return from == to;
  for (int end = first_end_[from]; end != kNone; end = next_end_[end]) {
    if (within_hops(ends_[end ^ 1], to, hops - 1)) return true;
  }
  return false;
}

int Lattice::vertex_at(int column, int row) const {
  if (column < 0 || row < 0 || column >= columns_ || row >= rows_) return kNone;
  return vertex_at_[row * columns_ + column];
}

bool Lattice::is_whole(int column, int row) const {
  return vertex_at(column, row) != kNone && is_whole_[row * columns_ + column];
}

std::vector<int> Lattice::vertices_near(Point point, double reach) const {
  std::vector<int> near;
  const auto distance = [&](int vertex) { return length(points_[vertex] - point); };
  const auto consider = [&](int vertex) {
    if (vertex != kNone && distance(vertex) < reach) near.push_back(vertex);
  };
  const Point shifted = point + Point(0.5, 0.5);
  for_each_square(shifted, shifted, reach, pitch_ / 2.0, [&](int column, int row) {
    consider(vertex_at(column, row));
    const auto extra = extra_in_square_.find(pack(column, row));
    if (extra == extra_in_square_.end()) return;
    for (const int vertex : extra->second) consider(vertex);
  });
  std::stable_sort(near.begin(), near.end(),
                   [&](int a, int b) { return distance(a) < distance(b); });
  return near;
}

Polyline Lattice::way_along(const std::vector<int>& path) const {
  Polyline way{points_.at(path.at(0))};
  for (int i = 1; i < count(path); ++i) {
    const auto bent = corners_.find({path[i - 1], path[i]});
    if (bent != corners_.end()) way.insert(way.end(), bent->second.begin(), bent->second.end());
    way.push_back(points_.at(path[i]));
  }
  return way;
}

std::pair<int, Polyline> Lattice::attach(Point point) const {
  for (const int vertex : vertices_near(point, 0.6 * pitch_)) {
    if (clearance_.is_clear(point, points_[vertex])) return {vertex, {point, points_[vertex]}};
  }
  const auto is_vertex = [&](Point at) { return !vertices_near(at, kTouch).empty(); };
  const Polyline way =
      WayFinder(clearance_, point, {}, 5.0 * pitch_).to_first(is_vertex, [](Point) { return 0.0; });
  return {way.empty() ? kNone : vertices_near(way.back(), kTouch)[0], way};
}
