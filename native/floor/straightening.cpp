#include "floor/straightening.hpp"

#include <numeric>

#include "floor/pinches.hpp"

namespace {

constexpr int kNever = std::numeric_limits<int>::max();
// A way with no margin at all counts this many times its length more.
constexpr double kPenalty = 16;
// A way that lacks less than this share of the margin is not pushed.
constexpr double kSmallLack = 0.05;
// A straight way may have this much more penalty than the bent one that it replaces.
constexpr double kWorthOfAStraightLine = 1.05;
// A robot is oncoming if it drives against another's way, within this many times their distance.
constexpr double kCosineOfOncoming = -0.7, kOncomingReach = 3;

// A period has about so many moves of each robot.
constexpr int kMovesInAPeriod = 8;
const Box kNowhere{{kInfinity, kInfinity}, {-kInfinity, -kInfinity}};

// A point of a robot's track that others keep the margin from, for some turns.
struct Stand {
  int robot, index;
  int first_turn, last_turn;
  Point point = {};  // where that is when a leg is taken in hand
};

// One robot's points. The rest is about the move that leads to each.
struct Track {
  Polyline points;
  std::vector<int> turns;  // its place in the order
  std::vector<double> lengths, penalties;
  double longest = kTouch;
  std::vector<Stand> oncoming = {};
};

// Minimises the sum of lengths and penalties, one leg between pinned points at a time.
class Straightener {
 public:
  Straightener(const Clearance& clearance, const Rules& rules, double margin,
               const Polyline& starts, const std::vector<double>& speeds, Moves& moves)
      : clearance_(clearance), rules_(rules), speeds_(speeds), margin_(margin), moves_(moves) {
    for (const Point start : starts) tracks_.push_back({{start}, {-1}, {0}, {0}});
    for (int turn = 0; turn < count(moves); ++turn) {
      Track& track = tracks_[moves[turn].robot];
      track.points.push_back(moves[turn].to);
      track.turns.push_back(turn);
      track.lengths.push_back(length(moves[turn].to - moves[turn].from));
      track.penalties.push_back(0);
      track.longest = std::max(track.longest, track.lengths.back());
    }
    boxes_.assign(period_of(count(moves)) + 1, std::vector<Box>(tracks_.size(), kNowhere));
    for (int robot = 0; robot < count(tracks_); ++robot)
      widen_boxes(robot, 0, count(tracks_[robot].points));
  }

  void run() {
    // Robots that need not move at all have the first claim to their places.
    for_each_leg([&](int first, int last) { drop_loop(first, last); });
    for (int robot = 0; robot < count(tracks_); ++robot) find_stands(robot);
    find_oncoming();
    for_each_leg([&](int first, int last) { improve(first, last); });
    for (const Track& track : tracks_) {
      for (int i = 1; i < count(track.points); ++i) {
        moves_[track.turns[i]].from = track.points[i - 1];
        moves_[track.turns[i]].to = track.points[i];
      }
    }
  }

 private:
  template <typename Work>
  void for_each_leg(Work work) {
    for (robot_ = 0; robot_ < count(tracks_); ++robot_) {
      track_ = &tracks_[robot_];
      const int last = count(track_->points) - 1;
      for (int first = 0, next = 1; next <= last; ++next) {
        if (next < last && !moves_[track_->turns[next]].pinned) continue;
        if (next - first > 1) work(first, next);
        first = next;
      }
    }
  }

  int period_of(int turn) const { return turn / (kMovesInAPeriod * count(tracks_) + 1); }

  // The robot is at a point from the move that leads there until the next.
  void widen_boxes(int robot, int first, int end) {
    const Track& track = tracks_[robot];
    for (int i = first; i < end; ++i) {
      const int last_turn = i + 1 < count(track.turns) ? track.turns[i + 1] : count(moves_);
      for (int period = period_of(std::max(track.turns[i], 0)); period <= period_of(last_turn);
           ++period)
        boxes_[period][robot].take_in(track.points[i]);
    }
  }

  bool keeps_apart_from_all(int from, double longest) {
    const int* turns = &track_->turns[from];
    const int size = count(candidate_);
    is_checked_.assign(tracks_.size(), false);
    is_checked_[robot_] = true;
    for (int period = period_of(turns[1]), next = 1; next < size; ++period) {
      Box own{candidate_[next - 1], candidate_[next - 1]};
      for (; next < size && period_of(turns[next]) == period; ++next) own.take_in(candidate_[next]);
      own = own.grown(2 * clearance_.radius());
      for (int robot = 0; robot < count(tracks_); ++robot) {
        if (!own.meets(boxes_[period][robot]) || is_checked_[robot]) continue;
        if (!keeps_apart(turns, longest, tracks_[robot])) return false;
        is_checked_[robot] = true;
      }
    }
    return true;
  }

  bool drop_loop(int first, int last) {
    if (track_->points[first] != track_->points[last]) return false;
    candidate_.assign(last - first + 1, track_->points[first]);
    return adopt(first, kInfinity);
  }

  // Where the robot stands for long: at a stop, or at its end.
  void find_stands(int robot) {
    const Track& track = tracks_[robot];
    const int size = count(track.points);
    const auto has_stop = [&](int turn) { return moves_[turn].pinned && moves_[turn].stop >= 0; };
    // An idle robot that steps aside might stay where it is, if the others kept clear.
    if (track.points.front() == track.points.back() &&
        std::none_of(track.turns.begin() + 1, track.turns.end() - (size > 1), has_stop)) {
      stands_.push_back({robot, 0, -1, kNever});
      return;
    }
    for (int first = 0, next = 1; next <= size; ++next) {
      if (next < size && track.lengths[next] < kTouch) continue;
      const auto stays = [&](int turn) { return moves_[turn].seconds > 0.01; };
      if (next == size || std::any_of(&track.turns[first] + 1, &track.turns[next], stays)) {
        const int last_turn = next < size ? track.turns[next] : kNever;
        stands_.push_back({robot, first, track.turns[first], last_turn});
      }
      first = next;
    }
  }

  // Robots that follow or cross each other are parted by time, and a margin would only bend them.
  void find_oncoming() {
    const double reach = kOncomingReach * (2 * clearance_.radius() + margin_);
    std::vector<int> reached(tracks_.size());
    Polyline places;
    for (const Track& track : tracks_) places.push_back(track.points[0]);
    for (const Move& move : moves_) {
      Track& own = tracks_[move.robot];
      const int index = ++reached[move.robot];
      places[move.robot] = own.points[index];
      const Point step = own.points[index] - own.points[index - 1];
      for (int robot = 0; robot < count(tracks_); ++robot) {
        if (robot == move.robot || squared(places[robot] - own.points[index]) > reach * reach)
          continue;
        const Track& other = tracks_[robot];
        const int at = reached[robot], size = count(other.points);
        const Point theirs =
            other.points[std::min(at + 1, size - 1)] - other.points[std::max(at - 1, 0)];
        if (dot(step, theirs) >= kCosineOfOncoming * length(step) * length(theirs)) continue;
        const int last_turn = other.turns[std::min(at + 2, size - 1)];
        own.oncoming.push_back({robot, at, other.turns[std::max(at - 1, 0)], last_turn});
      }
    }
  }

  void improve(int first, int last) {
    if (drop_loop(first, last)) return;
    choose_stands(first, last);
    for (int i = first + 1; i <= last; ++i) {
      track_->penalties[i] = penalty({track_->points[i - 1], track_->points[i]}, track_->turns[i]);
    }
    // A way that hugs a wall for no reason must not make a tight shortcut look good.
    push_all(first, last);
    // Ever shorter windows, which overlap, pull the line tight round its corners.
    for (int window = last - first; window >= 2; window = window > 3 ? window / 2 : window - 1) {
      for (int from = first; from + window < last; from += window / 2) {
        shortcut(from, from + window);
      }
      shortcut(last - window, last);
    }
    push_all(first, last);
    join_pieces(first, last);
  }

  void choose_stands(int first, int last) {
    near_stands_.clear();
    const double reach = std::accumulate(&track_->lengths[first] + 1, &track_->lengths[last] + 1,
                                         4 * (clearance_.radius() + margin_));
    for (const auto* stands : {&stands_, &track_->oncoming}) {
      for (Stand stand : *stands) {
        const bool is_meanwhile =
            stand.first_turn < track_->turns[last] && stand.last_turn > track_->turns[first];
        if (stand.robot == robot_ || !is_meanwhile) continue;
        stand.point = tracks_[stand.robot].points[stand.index];
        const double via = length(stand.point - track_->points[first]) +
                           length(stand.point - track_->points[last]);
        if (via < reach) near_stands_.push_back(stand);
      }
    }
    std::stable_sort(near_stands_.begin(), near_stands_.end(), [](const Stand& a, const Stand& b) {
      return a.point.real() < b.point.real();
    });
  }

  void join_pieces(int first, int last) {
    for (int from = first; from < last;) {
      int reached = from + 1;
      for (int leap = 1; leap > 0;) {
        const bool works = reached + leap <= last && shortcut(from, reached + leap);
        if (works) reached += leap;
        leap = works ? 2 * leap : leap / 2;
      }
      from = reached;
    }
  }

  // Returns whether the track is now straight between these two points.
  bool shortcut(int from, int to) {
    const Point tail = track_->points[from], head = track_->points[to];
    const double old_length = sum(track_->lengths, from, to);
    if (old_length <= length(head - tail) + 1e-9) return true;
    if (!clearance_.is_clear(tail, head)) return false;
    candidate_.assign(1, tail);
    double along = 0;
    for (int i = from + 1; i < to; ++i) {
      candidate_.push_back(tail + (head - tail) * ((along += track_->lengths[i]) / old_length));
    }
    candidate_.push_back(head);
    return adopt(from, old_length + kWorthOfAStraightLine * sum(track_->penalties, from, to));
  }

  void push_all(int first, int last) {
    for (int i = first + 1; i < last; ++i) push(i);
  }

  // Moves a point across its way, away from the obstacle that is nearest to its two moves.
  void push(int i) {
    const double old_length = sum(track_->lengths, i - 1, i + 1);
    const double old_penalty = sum(track_->penalties, i - 1, i + 1);
    if (old_penalty <= kPenalty * kSmallLack * kSmallLack * old_length / 2) return;
    const Point before = track_->points[i - 1], here = track_->points[i];
    const Point after = track_->points[i + 1], chord = after - before;
    if (length(chord) < kTouch) return;
    const Margin one = margin_along({before, here}, track_->turns[i]);
    const Margin other = margin_along({here, after}, track_->turns[i + 1]);
    const bool is_first = one.size < other.size;
    const Margin least = is_first ? one : other;
    const double side = cross(is_first ? here - before : after - here, least.obstacle - here);
    const Point away = Point(chord.imag(), -chord.real()) / std::copysign(length(chord), side);
    for (double step = margin_ - least.size; step > kSmallLack * margin_; step /= 2.5) {
      candidate_ = {before, here + step * away, after};
      if (clearance_.is_clear(before, candidate_[1]) && clearance_.is_clear(candidate_[1], after) &&
          adopt(i - 1, old_length + old_penalty)) {
        return;
      }
    }
  }

  // Puts the candidate in place, if it costs less than `budget` and keeps clear of other robots.
  bool adopt(int from, double budget) {
    const int size = count(candidate_);
    lengths_.clear();
    penalties_.clear();
    for (int i = 1; i < size; ++i) {
      lengths_.push_back(length(candidate_[i] - candidate_[i - 1]));
      budget -= lengths_.back();
    }
    for (int i = 1; i < size && budget >= 0; ++i) {
      penalties_.push_back(penalty({candidate_[i - 1], candidate_[i]}, track_->turns[from + i]));
      budget -= penalties_.back();
    }
    if (budget < 0 || enters_a_pinch(from) || breaks_a_rule(from)) return false;
    const double longest = *std::max_element(lengths_.begin(), lengths_.end());
    if (!keeps_apart_from_all(from, longest)) return false;
    std::copy(candidate_.begin(), candidate_.end(), &track_->points[from]);
    widen_boxes(robot_, from, from + size);
    std::copy(lengths_.begin(), lengths_.end(), &track_->lengths[from + 1]);
    std::copy(penalties_.begin(), penalties_.end(), &track_->penalties[from + 1]);
    track_->longest = std::max(track_->longest, longest);
    return true;
  }

  bool breaks_a_rule(int from) const {
    const auto is_worse = [&](double grown) {
      const double back = rules_.wrong_way(candidate_, grown) - kTouch;
      const Point* old = &track_->points[from];
      return back > 0 && back > rules_.wrong_way({old, old + candidate_.size()}, grown);
    };
    return !rules_.allows(candidate_) || is_worse(0) || is_worse(rules_.leeway());
  }

  // The lattice has gone round such a gap on purpose.
  bool enters_a_pinch(int from) const {
    const double enough = kPinch * margin_;
    double width = enough;
    for (int i = 1; i < count(candidate_); ++i) {
      if (penalties_[i - 1] == 0) continue;
      width = std::min(width, width_of(clearance_, {candidate_[i - 1], candidate_[i]}, enough));
    }
    if (width == enough) return false;
    const Polyline old(&track_->points[from], &track_->points[from] + candidate_.size());
    return width_of(clearance_, old, margin_) > width + kPinch * enough;
  }

  Margin margin_along(Segment way, int turn) const {
    Margin least = clearance_.margin_along(way, margin_);
    const Box near = Box::round(way).grown(2 * clearance_.radius() + margin_);
    const auto is_left = [&](const Stand& stand) { return stand.point.real() < near.low.real(); };
    for (auto next = std::partition_point(near_stands_.begin(), near_stands_.end(), is_left);
         next != near_stands_.end() && next->point.real() <= near.high.real(); ++next) {
      const Stand& stand = *next;
      if (!near.holds(stand.point) || turn < stand.first_turn || turn > stand.last_turn) continue;
      const double size = distance_to_segment(stand.point, way) - 2 * clearance_.radius();
      if (size < least.size) least = {size, stand.point};
    }
    return least;
  }

  double penalty(Segment way, int turn) const {
    return way.from == way.to ? 0 : tightness(way, turn) + rules_.delay(way, speeds_[robot_]);
  }

  // The ends count too, or moving one of them off a long wall would gain nothing.
  double tightness(Segment way, int turn) const {
    const auto lack = [&](Segment part) {
      const double share = 1 - margin_along(part, turn).size / margin_;
      return share * share;
    };
    const double worst = lack(way);
    if (worst == 0) return 0;
    const double mean = (2 * worst + lack({way.from, way.from}) + lack({way.to, way.to})) / 4;
    return kPenalty * mean * length(way.to - way.from);
  }

  bool keeps_apart(const int* turns, double longest, const Track& other) const {
    const double least = 2 * clearance_.radius() - kTouch;
    const int size = count(candidate_), their_size = count(other.turns);
    const auto first_from = [](const int* list, int first, int end, int turn) {
      return static_cast<int>(std::lower_bound(list + first, list + end, turn) - list);
    };
    int own = 1, theirs = first_from(other.turns.data(), 0, their_size, turns[1]);
    while (own < size) {
      const Point here = candidate_[own - 1], there = other.points[theirs - 1];
      const double safe_moves = (length(here - there) - least) / (longest + other.longest);
      if (safe_moves >= 2) {
        const int skip = static_cast<int>(std::min(safe_moves, 1e8));
        const int turn = std::min(own + skip < size ? turns[own + skip] : kNever,
                                  theirs + skip < their_size ? other.turns[theirs + skip] : kNever);
        if (turn > turns[size - 1]) return true;
        own = first_from(turns, own, size, turn);
        theirs = first_from(other.turns.data(), theirs, their_size, turn);
      } else if (theirs < their_size && other.turns[theirs] < turns[own]) {
        if (distance_to_segment(here, {there, other.points[theirs++]}) < least) return false;
      } else if (distance_to_segment(there, {here, candidate_[own++]}) < least) {
        return false;
      }
    }
    return true;
  }

  // Over the moves between two points.
  static double sum(const std::vector<double>& values, int from, int to) {
    return std::accumulate(&values[from] + 1, &values[to] + 1, 0.0);
  }

  const Clearance& clearance_;
  const Rules& rules_;
  const std::vector<double>& speeds_;
  double margin_;
  Moves& moves_;
  std::vector<Track> tracks_;
  std::vector<Stand> stands_;
  std::vector<std::vector<Box>> boxes_;  // round all that each robot may touch in each period
  std::vector<char> is_checked_;
  // The leg in hand
  int robot_ = 0;
  Track* track_ = nullptr;
  std::vector<Stand> near_stands_;  // from left to right
  // Points to put in place of some of the leg's, and their moves' figures
  Polyline candidate_;
  std::vector<double> lengths_, penalties_;
};

}  // namespace

void straighten(const Clearance& clearance, const Rules& rules, double margin,
                const Polyline& starts, const std::vector<double>& speeds, Moves& moves) {
  const auto is_void = [](const Move& move) { return !move.pinned && move.from == move.to; };
  moves.erase(std::remove_if(moves.begin(), moves.end(), is_void), moves.end());
  Straightener(clearance, rules, margin, starts, speeds, moves).run();
}
