#include "floor/pinches.hpp"

#include <array>

#include "parallel.hpp"

namespace {

// Obstacles at a smaller angle than this, as seen from between them, form a corner and no gap.
constexpr double kCosineOfAGap = -0.5;
constexpr double kMostDetourFactor = 10;
// Of `enough`. A gap as tight as this is not worth taking if there is any way that is no tighter.
constexpr double kCrack = 0.4;
constexpr int kLanesForAThread = 500;
constexpr float kClosed = -kInfinity;

// Moves away from the nearest obstacle, by steps too short to jump another, until one is nearer.
double width_at(const Clearance& clearance, Point point, double enough) {
  const Margin near = clearance.margin_along({point, point}, enough);
  if (near.size >= enough) return enough;
  const Point away = (point - near.obstacle) / length(point - near.obstacle);
  for (double size = near.size; size < enough;) {
    size = std::min(size + std::max(clearance.radius(), kCellRadius) / 2, enough);
    const Point aside = point + away * (size - near.size);
    const Margin far = clearance.margin_along({aside, aside}, size - kTouch);
    if (far.size >= size - kTouch) continue;
    const Point back = aside - far.obstacle;
    if (dot(away, back) < kCosineOfAGap * length(back)) return (size + far.size) / 2;
  }
  return enough;
}

// Searches from both ends, as one of them often lies in a dead end.
class DetourSearch {
 public:
  DetourSearch(const Lattice& lattice, const std::vector<float>& widths)
      : lattice_(lattice), widths_(widths), seen_(lattice.points().size()) {}

  bool has_detour(int edge, int hops, double least_width) {
    const int one = mouth(lattice_.ends()[2 * edge], edge, hops, least_width);
    const int other = mouth(lattice_.ends()[2 * edge + 1], edge, hops, least_width);
    return one != other && connects(one, other, hops, least_width);
  }

 private:
  // Follows a narrow passage away from one of its edges, until it widens or forks.
  int mouth(int vertex, int came_by, int hops, double least_width) const {
    for (const int first = came_by; hops > 0; --hops) {
      int ways = 0, onward = 0, next = 0;
      lattice_.for_each_edge(vertex, [&](int edge, int neighbour) {
        if (edge == came_by || widths_[edge] == kClosed) return;
        ++ways;
        onward = edge;
        next = neighbour;
      });
      if (ways != 1 || onward == first || widths_[onward] >= least_width) break;
      vertex = next;
      came_by = onward;
    }
    return vertex;
  }

  bool connects(int one, int other, int hops, double least_width) {
    stamp_ += 2;
    std::array<std::vector<int>, 2> fronts{{{one}, {other}}};
    seen_[one] = stamp_;
    seen_[other] = stamp_ + 1;
    for (; hops > 0 && !fronts[0].empty() && !fronts[1].empty(); --hops) {
      const int side = fronts[1].size() < fronts[0].size();
      bool has_met = false;
      std::vector<int> next;
      for (const int vertex : fronts[side]) {
        lattice_.for_each_edge(vertex, [&](int edge, int neighbour) {
          if (widths_[edge] < least_width) return;
          has_met |= seen_[neighbour] == stamp_ + !side;
          if (seen_[neighbour] >= stamp_) return;
          seen_[neighbour] = stamp_ + side;
          next.push_back(neighbour);
        });
      }
      if (has_met) return true;
      fronts[side] = std::move(next);
    }
    return false;
  }

  const Lattice& lattice_;
  const std::vector<float>& widths_;
  std::vector<int> seen_;
  int stamp_ = 0;
};

}  // namespace

double width_of(const Clearance& clearance, const Polyline& way, double enough) {
  double least = enough;
  for (int i = 1; i < count(way); ++i) {
    const Point span = way[i] - way[i - 1];
    if (clearance.margin_along({way[i - 1], way[i]}, enough).size >= enough) continue;
    const int steps = 1 + static_cast<int>(length(span) / std::max(clearance.radius() / 2, 0.5));
    for (int step = 0; step <= steps; ++step) {
      least =
          std::min(least, width_at(clearance, way[i - 1] + span * (1.0 * step / steps), enough));
    }
  }
  return least;
}

std::vector<int> ends_without_pinches(const Lattice& lattice, double enough, int hops,
                                      int threads) {
  const std::vector<int>& ends = lattice.ends();
  // A detour that is hardly wider gains nothing.
  const double gain = enough / 2;
  std::vector<float> widths(ends.size() / 2, kInfinity);
  const std::vector<int>& lanes = lattice.single_lanes();
  std::vector<double> lane_widths(lanes.size());
  threads = std::min(threads, count(lanes) / kLanesForAThread);
  for_each_in_parallel(count(lanes), threads, [&](int lane, int) {
    const Polyline way = lattice.way_along({ends[2 * lanes[lane]], ends[2 * lanes[lane] + 1]});
    lane_widths[lane] = width_of(lattice.clearance(), way, enough + gain);
  });
  std::vector<std::pair<double, int>> pinches;
  for (int lane = 0; lane < count(lanes); ++lane) {
    const int edge = lanes[lane];
    const double width = lane_widths[lane];
    if (width < enough + gain) widths[edge] = width;
    if (width < enough) pinches.emplace_back(width, edge);
  }
  if (pinches.empty()) return ends;
  std::sort(pinches.begin(), pinches.end());
  DetourSearch search(lattice, widths);
  for (const auto& [width, edge] : pinches) {
    const int most =
        static_cast<int>(hops / std::max(std::pow(width / enough, 2), 1 / kMostDetourFactor));
    const double least_width = width < kCrack * enough ? width : width + gain;
    widths[edge] = kClosed;
    if (!search.has_detour(edge, most, least_width - kTouch)) widths[edge] = width;
  }
  std::vector<int> kept(ends.size());
  size_t size = 0;
  for (size_t edge = 0; edge < widths.size(); ++edge) {
    if (widths[edge] == kClosed) continue;
    kept[size++] = ends[2 * edge];
    kept[size++] = ends[2 * edge + 1];
  }
  kept.resize(size);
  return kept;
}
