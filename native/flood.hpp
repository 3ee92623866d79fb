// Completes a lattice, so that it connects whatever the fine grid connects.
//
// Each sample outside the lattice's whole squares is given to the vertex with the shortest way to
// it. A sample that is far from all becomes a vertex. Where the shares of two vertices touch and
// the graph has no short way between them, it gets an edge.
#pragma once

#include <queue>

#include "lattice.hpp"

class Flood {
 public:
  Flood(Lattice& lattice, const Check& check);
  void run();

 private:
  enum Room : uint8_t { kUntested, kClosed, kTight, kAmple };
  struct Label {
    float distance = std::numeric_limits<float>::infinity();
    int owner = Lattice::kNone;
    uint8_t step = 0;  // the one by which the owner's way arrives
    Room room = kUntested;
  };
  using Entry = std::pair<float, Sample>;

  Label& label(Sample sample);
  Room room(Sample sample);
  bool is_covered(Sample sample) const;
  bool can_step(Sample from, Sample to);
  void seed(Sample sample, int vertex);
  bool seed_extra_vertex(Sample sample);
  void spread();
  void seed_pockets();
  Polyline way_to_owner(Sample sample);
  void join_shares();

  Lattice& lattice_;
  const Clearance& clearance_;
  const Check& check_;
  size_t tiles_across_;
  PagedArray<Label, 8> labels_;  // a page is a tile of 16 by 16 samples
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open_;
  std::vector<Sample> reached_;
  unsigned steps_ = 0;
};
