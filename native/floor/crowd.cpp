#include "floor/crowd.hpp"

namespace {
// In pitches: how much longer than the straight line a way may be.
constexpr double kCoarseDetour = 4, kFineDetour = 8;
constexpr int kLongestShove = 8;
}  // namespace

Crowd::Crowd(const Clearance& clearance, const Rules& rules, double pitch, Polyline positions)
    : clearance_(clearance),
      rules_(rules),
      pitch_(pitch),
      apart_(2 * clearance.radius() - kTouch),
      positions_(std::move(positions)),
      is_held_(positions_.size()) {}

std::vector<int> Crowd::in_the_way(int robot, const Polyline& way) const {
  double reach = 0;
  for (const Point point : way) reach = std::max(reach, length(point - way[0]));
  reach += apart_;
  std::vector<int> others;
  for (int other = 0; other < count(positions_); ++other) {
    const Point at = positions_[other];
    if (other == robot || squared(at - way[0]) > reach * reach) continue;
    if (are_within(way, {at, at}, apart_)) others.push_back(other);
  }
  return others;
}

bool Crowd::is_free(int robot, const Polyline& way) const {
  const auto is_near = [&](int move) { return are_within(way, moves_[move].line(), apart_); };
  return in_the_way(robot, way).empty() &&
         std::none_of(reserved_.begin(), reserved_.end(), is_near);
}

void Crowd::record(const Move& move) {
  moves_.push_back(move);
  positions_.at(move.robot) = move.to;
}

bool Crowd::follow(int robot, const Polyline& way) {
  if (way.empty() || !is_free(robot, way)) return false;
  if (count(way) == 1) record({robot, way[0], way[0]});
  // Short moves let robots follow each other closely.
  for (int i = 1; i < count(way); ++i) {
    const Point span = way[i] - way[i - 1];
    const double pieces = std::ceil(length(span) / pitch_ - 1e-9);
    for (int piece = 1; piece < pieces; ++piece) {
      record({robot, positions_[robot], way[i - 1] + span * (piece / pieces)});
    }
    record({robot, positions_[robot], way[i]});
  }
  return true;
}

bool Crowd::go_round(int robot, Point target, Grain grain) {
  return follow(robot, way_to(robot, target, all_but(robot), grain));
}

Polyline Crowd::way_to(int robot, Point target, const std::vector<int>& fixed, Grain grain) const {
  return finder(robot, fixed, {}, length(target - positions_[robot]), grain).to(target);
}

bool Crowd::shove(std::vector<Polyline> lanes, std::vector<int> fixed, const Polyline& avoiding,
                  Grain grain) {
  const auto first_inside = [&] {
    for (const Polyline& lane : lanes) {
      for (const int robot : in_the_way(-1, lane)) {
        if (!contains(fixed, robot)) return robot;
      }
    }
    return -1;
  };
  const int start = mark();
  for (int round = 0; round < count(positions_); ++round) {
    const int robot = first_inside();
    if (robot < 0) return true;
    if (is_held_[robot] || !leave(robot, lanes, fixed, avoiding, grain)) break;
  }
  forget_since(start);
  return false;
}

bool Crowd::leave(int robot, std::vector<Polyline> lanes, std::vector<int> fixed,
                  const Polyline& avoiding, Grain grain) {
  const auto way_past = [&](const std::vector<int>& standing) {
    return finder(robot, standing, avoiding, 2 * pitch_, grain).out_of(lanes);
  };
  if (follow(robot, way_past(all_but(robot)))) return true;
  const Polyline way = way_past(fixed);
  if (way.empty() || count(lanes) > kLongestShove) return false;
  lanes.push_back(way);
  fixed.push_back(robot);
  return shove(lanes, fixed, avoiding, grain) && follow(robot, way);
}

bool Crowd::push_to(int robot, Point target, std::vector<int> fixed, Grain grain) {
  const int start = mark();
  const Polyline way = way_to(robot, target, fixed, grain);
  fixed.push_back(robot);
  if (!way.empty() && shove({way}, fixed, {}, grain) && follow(robot, way)) return true;
  forget_since(start);
  return false;
}

void Crowd::retrace(int first, int end) {
  while (end-- > first) record({moves_[end].robot, moves_[end].to, moves_[end].from});
}

void Crowd::forget_since(int mark) {
  for (; count(moves_) > mark; moves_.pop_back()) {
    positions_[moves_.back().robot] = moves_.back().from;
  }
}

Crowd::Reservation Crowd::reserve(int first, int end) {
  for (int move = first; move < end; ++move) {
    reserved_.push_back(move);
    is_held_[moves_[move].robot] = true;
  }
  return {first, end};
}

bool Crowd::blocks(Reservation reservation, const Polyline& way) const {
  return std::any_of(moves_.begin() + reservation.first, moves_.begin() + reservation.end,
                     [&](const Move& move) { return are_within(way, move.line(), apart_); });
}

void Crowd::release(Reservation reservation) {
  const auto [first, end] = reservation;
  const auto own = std::find(reserved_.begin(), reserved_.end(), first);
  reserved_.erase(own, own + (end - first));
  for (int move = first; move < end; ++move) is_held_[moves_[move].robot] = false;
}

void Crowd::drive_back(Reservation reservation) {
  release(reservation);
  retrace(reservation.first, reservation.end);
}

void Crowd::erase(Reservation reservation) {
  release(reservation);
  const auto first = moves_.begin() + reservation.first, end = moves_.begin() + reservation.end;
  for (auto move = end; move-- != first;) positions_[move->robot] = move->from;
  for (auto move = first; move != end; ++move) {
    *move = {move->robot, positions_[move->robot], positions_[move->robot]};
  }
}

std::vector<int> Crowd::all_but(int robot) const {
  std::vector<int> others;
  for (int other = 0; other < count(positions_); ++other) {
    if (other != robot) others.push_back(other);
  }
  return others;
}

WayFinder Crowd::finder(int robot, const std::vector<int>& standing, const Polyline& avoiding,
                        double distance, Grain grain) const {
  std::vector<Segment> taken;
  for (const int other : standing) taken.push_back({positions_.at(other), positions_[other]});
  for (const Point point : avoiding) taken.push_back({point, point});
  for (const int move : reserved_) taken.push_back(moves_[move].line());
  const double detour = grain == Grain::kCoarse ? kCoarseDetour : kFineDetour;
  const auto is_allowed = [&rules = rules_](Segment way) { return rules.allows(way); };
  return {clearance_, positions_[robot], taken, distance + detour * pitch_, grain, is_allowed};
}
