// Completes a lattice, so that it connects whatever the fine grid connects.
//
// Each sample in a rough square is given to the vertex with the shortest way to
// it. A sample that is far from all becomes a vertex. Where the shares of two vertices touch and
// the graph has no short way between them, it gets an edge.
#pragma once

#include "floor/lattice.hpp"

class Flood {
 public:
  Flood(Lattice& lattice, const Check& check);
  void run();

 private:
  enum Room : uint8_t { kUntested, kClosed, kTight, kAmple };
  struct Label {
    int owner = Lattice::kNone;
    uint16_t distance = std::numeric_limits<uint16_t>::max();
    uint8_t step = 0;  // the one by which the owner's way arrives
    Room room = kUntested;
  };

  Label& label(Sample sample);
  Room room(Sample sample);
  bool can_step(Sample from, Sample to);
  void claim(Sample sample, int vertex);
  void open(Sample sample, int distance);
  bool seed_extra_vertex(Sample sample);
  void spread();
  void step_on_from(Sample sample);
  void fill_far_places();
  void seed_pockets();
  Polyline way_to_owner(Sample sample);
  void join_shares();

  Lattice& lattice_;
  const Clearance& clearance_;
  const Squares& squares_;
  const Check& check_;
  size_t tiles_across_;
  PagedArray<Label, 8> labels_;            // a page is a tile of 16 by 16 samples
  int far_;                                // a sample whose way is longer wants a vertex of its own
  std::vector<std::vector<Sample>> open_;  // by distance
  size_t nearest_open_ = 0;
  std::vector<Sample> reached_, too_far_;
  unsigned steps_ = 0;
};
