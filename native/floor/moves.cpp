#include "floor/moves.hpp"

#include <unordered_map>

namespace {

// One robot's points, and for each the place in the order of the move that leads to it.
struct Track {
  Polyline points;
  std::vector<int> turns;
};

class Straightener {
 public:
  Straightener(const Clearance& clearance, const Moves& moves) : clearance_(clearance) {
    for (const Point start : moves.starts) tracks_.push_back({{start}, {-1}});
    for (int turn = 0; turn < count(moves.robots); ++turn) {
      tracks_[moves.robots[turn]].points.push_back(moves.targets[turn]);
      tracks_[moves.robots[turn]].turns.push_back(turn);
    }
  }

  void run(const std::vector<bool>& pinned, Polyline& targets) {
    for (Track& track : tracks_) {
      const int last = count(track.points) - 1;
      for (int first = 0, next = 1; next <= last; ++next) {
        if (next < last && !pinned[track.turns[next]]) continue;
        straighten_between(track, first, next);
        first = next;
      }
      for (int i = 1; i <= last; ++i) targets[track.turns[i]] = track.points[i];
    }
  }

 private:
  // Ever shorter windows, which overlap, pull the line tight round its corners. The last pass
  // then joins the pieces that are nearly in line.
  void straighten_between(Track& track, int first, int last) {
    for (int window = last - first; window >= 2; window = window * 2 / 3) {
      for (int from = first; from + window <= last; from += std::max(1, window / 4)) {
        shortcut(track, from, from + window);
      }
      shortcut(track, last - window, last);
    }
    for (int from = first; from < last;) {
      int reached = from + 1;
      for (int leap = 1; leap > 0;) {
        const bool works = reached + leap <= last && shortcut(track, from, reached + leap);
        if (works) reached += leap;
        leap = works ? 2 * leap : leap / 2;
      }
      from = reached;
    }
  }

  // Returns whether the track is now straight between these two points.
  bool shortcut(Track& track, int from, int to) {
    const Point tail = track.points[from], head = track.points[to];
    std::vector<double> along{0};
    for (int i = from; i < to; ++i) {
      along.push_back(along.back() + length(track.points[i + 1] - track.points[i]));
    }
    if (along.back() <= length(head - tail) + 1e-9) return true;
    if (!clearance_.is_clear(tail, head)) return false;

    Track straight{{tail}, {track.turns.begin() + from, track.turns.begin() + to + 1}};
    for (int i = 1; i < to - from; ++i) {
      straight.points.push_back(tail + (head - tail) * (along[i] / along.back()));
    }
    straight.points.push_back(head);
    for (const Track& other : tracks_) {
      if (&other != &track && !keeps_apart(straight, other)) return false;
    }
    std::copy(straight.points.begin(), straight.points.end(), track.points.begin() + from);
    return true;
  }

  bool keeps_apart(const Track& piece, const Track& other) const {
    const double least = 2 * clearance_.radius() - kTouch;
    auto theirs = std::lower_bound(other.turns.begin(), other.turns.end(), piece.turns[1]) -
                  other.turns.begin();
    for (int own = 1; own < count(piece.points); ++own) {
      const Point here = piece.points[own - 1];
      for (; theirs < count(other.turns) && other.turns[theirs] < piece.turns[own]; ++theirs) {
        const double gap =
            distance_to_segment(here, other.points[theirs - 1], other.points[theirs]);
        if (gap < least) return false;
      }
      if (distance_to_segment(other.points[theirs - 1], here, piece.points[own]) < least)
        return false;
    }
    return true;
  }

  const Clearance& clearance_;
  std::vector<Track> tracks_;
};

}  // namespace

void straighten(const Clearance& clearance, Moves& moves, const std::vector<bool>& pinned) {
  Straightener(clearance, moves).run(pinned, moves.targets);
}

std::vector<int64_t> earliest_times(const Moves& moves, const std::vector<int64_t>& durations,
                                    double radius) {
  struct Timed {
    Point from, to;
    int64_t ends;
  };
  std::unordered_map<uint64_t, std::vector<Timed>> in_square;
  const double side = std::max(4 * radius, 4.0);
  Polyline positions = moves.starts;
  std::vector<int64_t> free_from(positions.size()), times;
  for (int turn = 0; turn < count(moves.robots); ++turn) {
    const int robot = moves.robots[turn];
    const Point from = positions[robot], to = moves.targets[turn];
    int64_t time = free_from[robot];
    for_each_square(from, to, 2 * radius, side, [&](int column, int row) {
      for (const Timed& earlier : in_square[pack(column, row)]) {
        if (earlier.ends <= time) continue;
        const double gap = distance_between_segments(from, to, earlier.from, earlier.to);
        if (gap < 2 * radius - 2 * kTouch) time = earlier.ends;
      }
    });
    times.push_back(time);
    positions[robot] = to;
    free_from[robot] = time + durations[turn];
    for_each_square(from, to, 0, side, [&](int column, int row) {
      in_square[pack(column, row)].push_back({from, to, free_from[robot]});
    });
  }
  return times;
}
