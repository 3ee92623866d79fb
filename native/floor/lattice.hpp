// A four-connected lattice on a floor, with more vertices and bent edges wherever a robot can
// go and the lattice cannot: through narrow or slanted doors, and along tight corridors.
#pragma once

#include <functional>
#include <map>
#include <unordered_map>

#include "floor/clearance.hpp"
#include "floor/samples.hpp"

// Called now and then during long work, which it may end by throwing.
using Check = std::function<void()>;

class Lattice {
 public:
  // The pitch is in samples. All vertices are at least two radii apart if the pitch is.
  Lattice(const Clearance& clearance, int pitch, const Check& check);

  const Polyline& points() const { return points_; }
  // The two ends of each edge, one after the other.
  const std::vector<int>& ends() const { return ends_; }
  // The vertices of a path, and the corners between them.
  Polyline way_along(const std::vector<int>& path) const;
  // A vertex near a point where the robot fits, and the way there; or -1.
  std::pair<int, Polyline> attach(Point point) const;

 private:
  friend class Flood;
  static constexpr int kNone = -1;

  void lay_out(const Check& check);
  int add_vertex(Sample sample);
  int add_extra_vertex(Sample sample);
  void add_edge(int one, int other);
  void add_bent_edge(int one, int other, const Polyline& way);
  bool within_hops(int from, int to, int hops) const;
  int vertex_at(int column, int row) const;
  // Whether the square above and right of this place has all four of its edges.
  bool is_whole(int column, int row) const;
  // The vertices within `reach`, nearest first.
  std::vector<int> vertices_near(Point point, double reach) const;

  const Clearance& clearance_;
  // Lines lie at multiples of the pitch, less one sample: on the centres of cells, or between.
  int pitch_, columns_, rows_;
  std::vector<int> vertex_at_;
  std::vector<bool> is_whole_;
  std::unordered_map<uint64_t, std::vector<int>> extra_in_square_;
  Polyline points_;
  std::vector<int> ends_, first_end_, next_end_;  // the last two link each vertex's edges
  std::map<std::pair<int, int>, Polyline> corners_;
};
