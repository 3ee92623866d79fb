// A four-connected lattice on a floor, with more vertices and bent edges wherever a robot can
// go and the lattice cannot: through narrow or slanted doors, and along tight corridors.
#pragma once

#include <functional>
#include <map>
#include <unordered_map>

#include "floor/rules.hpp"
#include "floor/squares.hpp"

class Lattice {
 public:
  // All vertices are at least two radii apart if the pitch is. See Squares for the arguments.
  Lattice(const Clearance& clearance, int pitch, Sample shift);

  // Makes the graph, or makes it again where the clearance has changed. If `check` throws, the
  // lattice is of no more use. A vertex keeps its number for as long as it is there.
  void update(const std::vector<Box>& changes, int threads, const Check& check);

  const Clearance& clearance() const { return clearance_; }
  double pitch() const { return squares_.side(); }
  // A number that is not in use has no edge, and its point is not a number.
  const Polyline& points() const { return points_; }
  // The two ends of each edge, one after the other.
  const std::vector<int>& ends() const { return ends_; }
  // The edges that are no side of a whole square. Only they can pass through a narrow gap.
  const std::vector<int>& single_lanes() const { return single_lanes_; }
  // Calls visit(edge, neighbour).
  template <typename Visit>
  void for_each_edge(int vertex, Visit visit) const {
    for (int end = first_end_[vertex]; end != kNone; end = next_end_[end]) {
      visit(end / 2, ends_[end ^ 1]);
    }
  }
  // The vertices of a path, and the corners between them.
  Polyline way_along(const std::vector<int>& path) const;
  // The vertices within `reach`, nearest first.
  std::vector<int> vertices_near(Point point, double reach) const;
  // The vertex with the shortest way from a point where the robot fits, and that way; or -1.
  // The rules allow that way there and back.
  std::pair<int, Polyline> attach(Point point, const Rules& rules) const;

 private:
  friend class Flood;
  static constexpr int kNone = -1;

  struct BentEdge {
    Polyline way;
    Sample found_at;
  };

  void number_vertices();
  void lay_out();
  int add_vertex(Sample sample);
  void remove_vertex(int vertex);
  int add_extra_vertex(Sample sample);
  void index_extra_vertex(int vertex);
  void add_edge(int one, int other, bool is_single_lane);
  void add_bent_edge(BentEdge edge);
  bool within(int from, int to, int hops, double distance = kInfinity) const;
  int vertex_at(int column, int row) const;
  int vertex_on(Point point) const;

  const Clearance& clearance_;
  Squares squares_;
  std::vector<int> vertex_at_;  // by the square whose lower left corner it is
  std::vector<int> extra_vertices_, unused_vertices_;
  std::unordered_map<uint64_t, std::vector<int>> extra_in_square_;
  Polyline points_;
  std::vector<int> ends_, first_end_, next_end_;  // the last two link each vertex's edges
  std::vector<int> single_lanes_;
  std::vector<BentEdge> bent_edges_;
  std::map<std::pair<int, int>, Polyline> corners_;
};
