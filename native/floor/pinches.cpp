#include "floor/pinches.hpp"

#include <array>

namespace {

// Obstacles at a smaller angle than this, as seen from between them, form a corner and no gap.
constexpr double kCosineOfAGap = -0.5;
constexpr double kMostDetourFactor = 10;
constexpr float kClosed = -kInfinity;

double width_at(const Clearance& clearance, Point point, double enough) {
  const Margin near = clearance.margin_along({point, point}, enough);
  if (near.size >= enough) return enough;
  const Point away = (point - near.obstacle) / length(point - near.obstacle);
  const Point aside = point + away * (enough - near.size);
  const Margin far = clearance.margin_along({aside, aside}, enough - kTouch);
  const bool is_gap =
      far.size < enough - kTouch &&
      dot(away, aside - far.obstacle) < kCosineOfAGap * length(aside - far.obstacle);
  return is_gap ? (enough + far.size) / 2 : enough;
}

// Searches from both ends, as one of them often lies in a dead end.
class DetourSearch {
 public:
  DetourSearch(const Lattice& lattice, const std::vector<float>& widths)
      : lattice_(lattice), widths_(widths), seen_(lattice.points().size()) {}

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

 private:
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

std::vector<int> ends_without_pinches(const Lattice& lattice, double enough, int hops) {
  const std::vector<int>& ends = lattice.ends();
  // A detour that is hardly wider gains nothing.
  const double gain = enough / 2;
  std::vector<float> widths(ends.size() / 2, kInfinity);
  std::vector<std::pair<double, int>> pinches;
  for (const int edge : lattice.single_lanes()) {
    const Polyline way = lattice.way_along({ends[2 * edge], ends[2 * edge + 1]});
    const double width = width_of(lattice.clearance(), way, enough + gain);
    if (width < enough + gain) widths[edge] = width;
    if (width < enough) pinches.emplace_back(width, edge);
  }
  if (pinches.empty()) return ends;
  std::sort(pinches.rbegin(), pinches.rend());
  DetourSearch search(lattice, widths);
  for (const auto& [width, edge] : pinches) {
    const int most =
        static_cast<int>(hops / std::max(std::pow(width / enough, 2), 1 / kMostDetourFactor));
    if (search.connects(ends[2 * edge], ends[2 * edge + 1], most, width + gain))
      widths[edge] = kClosed;
  }
  std::vector<int> kept;
  kept.reserve(ends.size());
  for (int end = 0; end < count(ends); ++end) {
    if (widths[end / 2] != kClosed) kept.push_back(ends[end]);
  }
  return kept;
}
