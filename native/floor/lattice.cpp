#include "floor/lattice.hpp"

#include <utility>

#include "floor/flood.hpp"
#include "floor/ways.hpp"

namespace {
// Bits 0, 2, 4 and so on, of the lowest 16, moved together.
int even_bits(int bits) {
  bits &= 0x5555;
  bits = (bits | bits >> 1) & 0x3333;
  bits = (bits | bits >> 2) & 0x0f0f;
  return (bits | bits >> 4) & 0x00ff;
}
}  // namespace

Lattice::Lattice(const Clearance& clearance, int pitch, Sample shift)
    : clearance_(clearance),
      squares_(clearance, pitch, shift),
      vertex_at_(static_cast<size_t>(squares_.columns()) * squares_.rows(), kNone) {
  points_.reserve(vertex_at_.size());
  first_end_.reserve(vertex_at_.size());
  ends_.reserve(4 * vertex_at_.size());
  next_end_.reserve(4 * vertex_at_.size());
}

void Lattice::update(const std::vector<Box>& changes, int threads, const Check& check) {
  squares_.survey(changes, threads, check);
  number_vertices();
  lay_out();
  check();
  extra_in_square_.clear();
  for (const int vertex : std::exchange(extra_vertices_, {})) {
    const bool is_stale = squares_.is_stale(Sample::nearest(points_[vertex]));
    is_stale ? remove_vertex(vertex) : index_extra_vertex(vertex);
  }
  for (BentEdge& edge : std::exchange(bent_edges_, {})) {
    if (!squares_.is_stale(edge.found_at)) add_bent_edge(std::move(edge));
  }
  Flood(*this, check).run();
}

// Tile by tile, and in Z-order within each, so that neighbours lie close together in memory.
void Lattice::number_vertices() {
  constexpr int kTile = 64;
  const int columns = squares_.columns(), rows = squares_.rows();
  for (int bottom = 1; bottom < rows; bottom += kTile) {
    for (int left = 1; left < columns; left += kTile) {
      for (int place = 0; place < kTile * kTile; ++place) {
        const int column = left + even_bits(place), row = bottom + even_bits(place >> 1);
        if (!squares_.has(column, row, Squares::kStale)) continue;
        int& vertex = vertex_at_[row * columns + column];
        const bool exists = squares_.has(column, row, Squares::kVertex);
        if (exists && vertex == kNone) vertex = add_vertex(squares_.corner(column, row));
        if (!exists && vertex != kNone) remove_vertex(std::exchange(vertex, kNone));
      }
    }
  }
}

void Lattice::lay_out() {
  for (auto* list : {&ends_, &next_end_, &single_lanes_}) list->clear();
  std::fill(first_end_.begin(), first_end_.end(), kNone);
  corners_.clear();
  const int columns = squares_.columns(), rows = squares_.rows();
  for (int row = 1; row < rows; ++row) {
    for (int column = 1; column < columns; ++column) {
      const int* vertex = &vertex_at_[row * columns + column];
      if (*vertex == kNone) continue;
      const bool is_inner = squares_.is_whole(column - 1, row - 1);
      if (squares_.has(column - 1, row, Squares::kBottomEdge)) {
        add_edge(*vertex, vertex[-1], !is_inner && !squares_.is_whole(column - 1, row));
      }
      if (squares_.has(column, row - 1, Squares::kLeftEdge)) {
        add_edge(*vertex, vertex[-columns], !is_inner && !squares_.is_whole(column, row - 1));
      }
    }
  }
}

int Lattice::add_vertex(Sample sample) {
  if (unused_vertices_.empty()) {
    points_.push_back(sample.point());
    first_end_.push_back(kNone);
    return count(points_) - 1;
  }
  const int vertex = unused_vertices_.back();
  unused_vertices_.pop_back();
  points_[vertex] = sample.point();
  return vertex;
}

void Lattice::remove_vertex(int vertex) {
  points_[vertex] = {NAN, NAN};
  unused_vertices_.push_back(vertex);
}

int Lattice::add_extra_vertex(Sample sample) {
  const int vertex = add_vertex(sample);
  index_extra_vertex(vertex);
  return vertex;
}

void Lattice::index_extra_vertex(int vertex) {
  extra_vertices_.push_back(vertex);
  squares_.for_each_in({points_[vertex], points_[vertex]}, [&](int column, int row) {
    extra_in_square_[pack(column, row)].push_back(vertex);
  });
}

void Lattice::add_edge(int one, int other, bool is_single_lane) {
  if (is_single_lane) single_lanes_.push_back(count(ends_) / 2);
  for (const int vertex : {one, other}) {
    next_end_.push_back(first_end_[vertex]);
    first_end_[vertex] = count(ends_);
    ends_.push_back(vertex);
  }
}

void Lattice::add_bent_edge(BentEdge edge) {
  const Polyline& way = edge.way;
  const int one = vertex_on(way.front()), other = vertex_on(way.back());
  add_edge(one, other, true);
  corners_[{one, other}].assign(way.begin() + 1, way.end() - 1);
  corners_[{other, one}].assign(way.rbegin() + 1, way.rend() - 1);
  bent_edges_.push_back(std::move(edge));
}

bool Lattice::within(int from, int to, int hops, double distance) const {
  if (from == to || hops == 0 || distance < 0) return from == to && distance >= 0;
  for (int end = first_end_[from]; end != kNone; end = next_end_[end]) {
    const int next = ends_[end ^ 1];
    if (within(next, to, hops - 1, distance - length(points_[next] - points_[from]))) return true;
  }
  return false;
}

int Lattice::vertex_at(int column, int row) const {
  const bool exists = squares_.has(column, row, Squares::kVertex);
  return exists ? vertex_at_[row * squares_.columns() + column] : kNone;
}

int Lattice::vertex_on(Point point) const { return vertices_near(point, kTouch).at(0); }

std::vector<int> Lattice::vertices_near(Point point, double reach) const {
  std::vector<int> near;
  const auto distance = [&](int vertex) { return length(points_[vertex] - point); };
  const auto consider = [&](int vertex) {
    if (vertex != kNone && distance(vertex) < reach) near.push_back(vertex);
  };
  squares_.for_each_in(Box{point, point}.grown(reach), [&](int column, int row) {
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

std::pair<int, Polyline> Lattice::attach(Point point, const Rules& rules) const {
  const auto is_vertex = [&](Point at) { return !vertices_near(at, kTouch).empty(); };
  const auto is_leg = [&](Segment part) { return rules.allows_leg(part); };
  const Polyline way =
      WayFinder(clearance_, point, {}, 10 * pitch(), Grain::kFine, is_leg).to_first(is_vertex);
  return {way.empty() ? kNone : vertex_on(way.back()), way};
}
