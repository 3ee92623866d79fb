#include "floor/timing.hpp"

#include <numeric>
#include <unordered_map>

#include "floor/straightening.hpp"

namespace {

// Whole ticks keep "this move starts when that one ends" exact.
constexpr double kTicksPerSecond = 1e6;

struct Timed {
  Move move;
  int64_t begins, ends;
};

// Each move waits for the earlier ones that come within two radii of it. Moves that are far apart
// may then overlap in time. The result is in the order of time.
std::vector<Timed> earliest_times(const Moves& moves, std::vector<int64_t> free_from,
                                  double radius) {
  std::unordered_map<uint64_t, std::vector<int>> in_square;
  const double side = std::max(8 * radius, 8.0);
  std::vector<Timed> timed;
  for (const Move& move : moves) {
    const Box box = Box::round(move.line());
    int64_t time = std::max(free_from[move.robot],
                            static_cast<int64_t>(std::ceil(move.not_before * kTicksPerSecond)));
    for_each_square(box.grown(2 * radius), side, [&](int column, int row) {
      const auto square = in_square.find(pack(column, row));
      if (square == in_square.end()) return;
      for (const int index : square->second) {
        const Timed& earlier = timed[index];
        if (earlier.ends > time &&
            are_within(move.line(), earlier.move.line(), 2 * radius - 2 * kTouch)) {
          time = earlier.ends;
        }
      }
    });
    const double driving = move.has_length() ? length(move.to - move.from) / move.speed : 0;
    const double ticks = std::max(std::ceil(driving * kTicksPerSecond),
                                  std::ceil(move.seconds * kTicksPerSecond - 1e-3));
    free_from[move.robot] = time + static_cast<int64_t>(ticks);
    for_each_square(box, side, [&](int column, int row) {
      in_square[pack(column, row)].push_back(count(timed));
    });
    timed.push_back({move, time, free_from[move.robot]});
  }
  std::stable_sort(timed.begin(), timed.end(),
                   [](const Timed& a, const Timed& b) { return a.begins < b.begins; });
  return timed;
}

Moves without_times(const std::vector<Timed>& timed) {
  Moves moves;
  for (const Timed& one : timed) moves.push_back(one.move);
  return moves;
}

// The order in which each move is as late as it can be, with no robot finishing later.
Moves latest_order(const std::vector<Timed>& timed, int robots, double radius) {
  int64_t finish = 0;
  for (const Timed& one : timed) finish = std::max(finish, one.ends);
  std::vector<int64_t> spare(robots);
  for (const Timed& one : timed) spare[one.move.robot] = finish - one.ends;
  Moves moves = without_times(timed);
  std::reverse(moves.begin(), moves.end());
  // Time runs backwards here, and a negative `not_before` binds nobody.
  for (Move& move : moves) move.not_before = -move.not_before;
  moves = without_times(earliest_times(moves, spare, radius));
  for (Move& move : moves) move.not_before = -move.not_before;
  std::reverse(moves.begin(), moves.end());
  return moves;
}

// Each move at its mean speed.
Moves paced(Moves moves, const Rules& rules, const std::vector<double>& speeds) {
  for (Move& move : moves) {
    const double top = speeds[move.robot], cells = length(move.to - move.from);
    move.speed = move.has_length() ? top / (1 + rules.delay(move.line(), top) / cells) : top;
  }
  return moves;
}

// Each move in parts, wherever its speed changes. A pinned one stays whole, at its lowest speed.
Moves split_at_limits(const Moves& moves, const Rules& rules, const std::vector<double>& speeds) {
  Moves parts;
  for (Move move : moves) {
    double lowest = kInfinity;
    for (const auto& [to, speed] : rules.stretches(move.line(), speeds[move.robot])) {
      move.speed = std::min(speed, lowest);
      if (move.pinned) lowest = move.speed;
      if (to == move.to) {
        parts.push_back(move);
      } else if (!move.pinned) {
        parts.push_back(move);
        parts.back().to = move.from = to;
      }
    }
  }
  return parts;
}

// Whether the move goes on in a straight line from an entry that nothing else needs.
bool continues(const Trajectory& own, const Move& move) {
  const int last = count(own.points) - 1;
  if (last == 0 || !move.has_length()) return false;
  if (!own.arrivals.empty() && own.arrivals.back().second == last) return false;
  const Point before = own.points[last - 1];
  return length(move.from - before) > kTouch &&
         distance_to_segment(move.from, {before, move.to}) < 1e-9;
}

void append(Trajectory& own, const Timed& timed, bool may_merge) {
  const Move& move = timed.move;
  const double begins = timed.begins / kTicksPerSecond, ends = timed.ends / kTicksPerSecond;
  const bool waits = begins > own.seconds.back();
  if (waits && (ends > begins || move.not_before > own.seconds.back())) {
    own.points.push_back(own.points.back());
    own.seconds.push_back(begins);
  }
  if (ends > begins) {
    if (!waits && may_merge && continues(own, move)) {
      own.points.pop_back();
      own.seconds.pop_back();
    }
    own.points.push_back(move.to);
    own.seconds.push_back(ends);
  }
  if (move.stop >= 0) own.arrivals.emplace_back(move.stop, count(own.points) - 1);
}

}  // namespace

std::vector<Trajectory> make_trajectories(const Clearance& clearance, const Rules& rules,
                                          const Polyline& starts, Moves moves,
                                          const std::vector<double>& speeds, double margin) {
  const auto straighten_and_time = [&](Moves order, auto with_speeds) {
    straighten(clearance, rules, margin, starts, speeds, order);
    return earliest_times(with_speeds(std::move(order), rules, speeds),
                          std::vector<int64_t>(starts.size()), clearance.radius());
  };
  // Robots in lockstep leave each other little room, and timing spreads them out. One that waits
  // does so as near as it can to the robot that passes, unless its moves are made late.
  std::vector<Timed> timed = straighten_and_time(std::move(moves), paced);
  timed = straighten_and_time(latest_order(timed, count(starts), clearance.radius()), paced);
  timed = straighten_and_time(without_times(timed), split_at_limits);
  std::vector<Trajectory> trajectories;
  for (const Point start : starts) trajectories.push_back({{start}, {0}, {}});
  // The way out of a place where a robot does not fit stays an entry of its own.
  std::vector<Move> last(starts.size());
  for (const Timed& one : timed) {
    Move& before = last[one.move.robot];
    append(trajectories[one.move.robot], one, !before.pinned && before.speed == one.move.speed);
    if (one.ends > one.begins) before = one.move;
  }
  return trajectories;
}
