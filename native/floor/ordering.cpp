#include "floor/ordering.hpp"

#include <numeric>
#include <tuple>

namespace {

// In steps. A robot waits this long for its way to clear, before others must make room for it.
constexpr int kPatience = 4;
constexpr int kMostVerticesSkipped = 6;
constexpr int kLongestRelay = 3, kLongestRetreat = 4;
constexpr int kForEver = std::numeric_limits<int>::max();
// Makes an entry of the trajectory, which can then have a heading of its own.
constexpr double kSecondsToTurn = 1e-6;

// A tour's time on one vertex.
struct Visit {
  int tour, index, vertex, step;
  const Visit* before = nullptr;  // on the same vertex
  bool is_skipped = false;
};

struct Progress {
  int robot;  // changes only in a relay
  std::vector<Visit> visits;
  int at = 0, next_stop = 0;
  int blocked_since = kForEver, next_search = 0;
  // Where a robot with no end would rather stand than on its vertex.
  std::optional<Point> resting_place;
};

struct Hold {
  Crowd::Reservation reservation;
  int until;
};

class Ordering {
 public:
  Ordering(const Lattice& lattice, const Rules& rules, const Polyline& starts,
           const std::vector<FloorTour>& tours)
      : lattice_(lattice),
        rules_(rules),
        starts_(starts),
        tours_(tours),
        crowd_(lattice.clearance(), rules, lattice.pitch(), starts),
        progress_(tours.size()),
        tour_of_(tours.size()) {
    std::iota(tour_of_.begin(), tour_of_.end(), 0);
    list_visits();
  }

  Moves run(const Moves& parking, const Moves& undocking) {
    for (const Move& move : parking) crowd_.record(move);
    for (int last_move = 0; !are_all_done(); ++now_) {
      const int mark = crowd_.mark();
      take_step();
      if (crowd_.mark() > mark) last_move = now_;
      if (now_ > std::max(last_move, last_step_) + 2 * kPatience) {
        throw std::invalid_argument("the tours conflict, or robots rotate in a cycle");
      }
    }
    end_holds([](const Hold& hold) { return hold.until != kForEver; });
    if (!finish_directly()) finish_by_script(undocking);
    for (int tour = 0; tour < count(tours_); ++tour) {
      if (tours_[tour].end) mark_arrival(progress_[tour].robot, *tours_[tour].end);
    }
    return crowd_.moves();
  }

 private:
  void list_visits() {
    std::vector<Visit*> all;
    for (int tour = 0; tour < count(tours_); ++tour) {
      Progress& own = progress_[tour];
      own.robot = tour;
      own.resting_place = starts_[tour];
      const std::vector<int>& path = tours_[tour].path;
      for (int step = 0; step < count(path); ++step) {
        if (step > 0 && path[step] == path[step - 1]) continue;
        own.visits.push_back({tour, count(own.visits), path[step], step});
      }
      for (Visit& visit : own.visits) all.push_back(&visit);
      last_step_ = std::max(last_step_, count(path));
      for (const FloorStop& stop : tours_[tour].stops)
        last_step_ = std::max(last_step_, stop.last_step);
    }
    std::sort(all.begin(), all.end(), [](const Visit* a, const Visit* b) {
      return std::tie(a->vertex, a->step) < std::tie(b->vertex, b->step);
    });
    for (int i = 1; i < count(all); ++i) {
      if (all[i]->vertex == all[i - 1]->vertex) all[i]->before = all[i - 1];
    }
  }

  void take_step() {
    end_holds([&](const Hold& hold) { return hold.until <= now_; });
    for (bool has_moved = true; has_moved;) {
      has_moved = false;
      for (int tour = 0; tour < count(tours_); ++tour) {
        while (proceed(tour)) has_moved = true;
      }
      for (int tour = 0; tour < count(tours_) && !has_moved; ++tour) has_moved = force(tour);
    }
    for (int tour = 0; tour < count(tours_); ++tour) {
      if (is_done(tour) && !crowd_.is_held(progress_[tour].robot)) try_to_rest(tour);
    }
  }

  // The state of a tour

  const FloorStop* next_stop(int tour) const {
    const int index = progress_[tour].next_stop;
    return index < count(tours_[tour].stops) ? &tours_[tour].stops[index] : nullptr;
  }

  bool is_done(int tour) const {
    return progress_[tour].at + 1 == count(progress_[tour].visits) && !next_stop(tour);
  }

  bool are_all_done() const {
    return std::all_of(tour_of_.begin(), tour_of_.end(), [&](int tour) { return is_done(tour); });
  }

  bool has_stop_at(int tour, int visit) const {
    const std::vector<Visit>& visits = progress_[tour].visits;
    const FloorStop* stop = next_stop(tour);
    return stop && (visit + 1 == count(visits) || stop->step < visits[visit + 1].step);
  }

  // Whether all that have the vertex before this visit have left it.
  bool is_its_turn(const Visit& visit) const {
    for (const Visit* other = visit.before; other; other = other->before) {
      if (progress_[other->tour].at <= other->index) return false;
      if (!other->is_skipped) break;
    }
    return true;
  }

  // To the stop or vertex that is due, or empty if none is.
  Polyline next_way(int tour) const {
    const Progress& own = progress_[tour];
    if (is_done(tour) || crowd_.is_held(own.robot)) return {};
    if (has_stop_at(tour, own.at)) {
      return next_stop(tour)->step <= now_ ? next_stop(tour)->leg : Polyline{};
    }
    const Visit& next = own.visits[own.at + 1];
    if (next.step > now_ || !is_its_turn(next)) return {};
    return lattice_.way_along({own.visits[own.at].vertex, next.vertex});
  }

  bool may_trade(int tour, int other) const {
    const auto is_bound = [&](int one) { return next_stop(one) && next_stop(one)->is_bound; };
    return tours_[tour].rights == tours_[other].rights && !is_bound(tour) && !is_bound(other) &&
           !crowd_.is_held(progress_[other].robot);
  }

  // Moves that trouble no other robot

  bool proceed(int tour) {
    const Polyline way = next_way(tour);
    if (way.empty()) return false;
    Progress& own = progress_[tour];
    const int mark = crowd_.mark();
    const bool is_clear = crowd_.follow(own.robot, way);
    if (!is_clear && !may_search(own)) return false;
    if (has_stop_at(tour, own.at)) {
      if (!is_clear && !crowd_.go_round(own.robot, way.back(), Grain::kCoarse)) return false;
      do_stop(tour, own.robot, mark);
      return true;
    }
    const int visit = is_clear ? own.at + 1 : take_detour(tour);
    if (visit > 0) advance(own, visit);
    return visit > 0;
  }

  // A search that fails is costly, so a robot that is blocked tries ever less often.
  bool may_search(Progress& own) {
    own.blocked_since = std::min(own.blocked_since, now_);
    if (now_ < own.next_search) return false;
    own.next_search = now_ + 1 + (now_ - own.blocked_since) / kPatience;
    return true;
  }

  // Goes round to the furthest vertex that is due. Returns that visit, or 0.
  int take_detour(int tour) {
    const Progress& own = progress_[tour];
    const auto point = [&](int visit) { return lattice_.points()[own.visits[visit].vertex]; };
    const int last = std::min(own.at + 1 + kMostVerticesSkipped, count(own.visits) - 1);
    int target = 0;
    for (int visit = own.at + 1; visit <= last && own.visits[visit].step <= now_; ++visit) {
      if (is_its_turn(own.visits[visit]) && crowd_.is_free(own.robot, {point(visit)})) {
        target = visit;
      }
      if (has_stop_at(tour, visit)) break;
    }
    return target && crowd_.go_round(own.robot, point(target), Grain::kCoarse) ? target : 0;
  }

  void advance(Progress& own, int visit) {
    while (++own.at < visit) own.visits[own.at].is_skipped = true;
    own.resting_place.reset();
    own.blocked_since = kForEver;
    own.next_search = 0;
  }

  // The moves since the mark have brought a robot to the tour's next stop.
  void do_stop(int tour, int robot, int mark) {
    Progress& own = progress_[tour];
    const FloorStop& stop = tours_[tour].stops[own.next_stop++];
    const Point point = crowd_.position(robot);
    const int outward_end = crowd_.mark();
    approach(robot, stop);
    mark_arrival(robot, stop);
    if (stop.seconds > 0) crowd_.record({robot, point, point, true, -1, stop.seconds});
    if (stop.last_step > now_) {
      holds_.push_back({crowd_.reserve(mark, outward_end), stop.last_step});
    } else {
      crowd_.retrace(mark, outward_end);
    }
    progress_[tour_of_[robot]].resting_place = point;
    own.blocked_since = kForEver;
    own.next_search = 0;
  }

  // Backs off and comes in along the heading. Straightening drops the first arrival.
  void approach(int robot, const FloorStop& stop) {
    const Point point = crowd_.position(robot);
    // A robot that is nearly there turns on the spot, or each replan would send it back.
    if (!stop.heading || length(starts_[robot] - point) <= 1.5 * lattice_.pitch()) return;
    for (const double part : {1.0, 0.5, 0.25}) {
      const Point back = point - std::polar(part * lattice_.pitch(), *stop.heading);
      if (lattice_.clearance().is_clear(back, point) && crowd_.is_free(robot, {back, point}) &&
          rules_.allows_leg({point, back})) {
        crowd_.record({robot, point, back, true});
        crowd_.record({robot, back, point, true});
        return;
      }
    }
  }

  void mark_arrival(int robot, const FloorStop& stop) {
    const Moves& moves = crowd_.moves();
    const auto is_own = [&](const Move& move) { return move.robot == robot; };
    const auto last = std::find_if(moves.rbegin(), moves.rend(), is_own);
    const bool has_approached = last != moves.rend() && last->pinned && last->has_length();
    const double seconds = stop.heading && !has_approached ? kSecondsToTurn : 0;
    const Point point = crowd_.position(robot);
    crowd_.record({robot, point, point, true, stop.id, seconds, stop.not_before});
  }

  // Moves for which others make room

  bool force(int tour) {
    if (now_ - progress_[tour].blocked_since < kPatience) return false;
    const Polyline way = next_way(tour);
    if (way.empty()) return false;
    const auto is_in_the_way = [&](const Hold& hold) {
      return crowd_.blocks(hold.reservation, way);
    };
    for (const Hold& hold : holds_) {
      if (hold.until != kForEver && is_in_the_way(hold)) return false;
    }
    end_holds(is_in_the_way);
    if (force(tour, way, Grain::kCoarse)) return true;
    end_holds([](const Hold&) { return true; });
    if (force(tour, way, Grain::kFine)) return true;
    throw Standoff{progress_[tour].robot, way.back()};
  }

  // Robots trade only after a fine search has failed.
  bool force(int tour, const Polyline& way, Grain grain) {
    Progress& own = progress_[tour];
    const int mark = crowd_.mark();
    const bool is_clear = crowd_.follow(own.robot, way);
    if (!has_stop_at(tour, own.at)) {
      const int relays = grain == Grain::kFine ? kLongestRelay : 0;
      if (!is_clear && !pass_through(own.robot, way.back(), grain, relays)) return false;
      advance(own, own.at + 1);
      return true;
    }
    const auto visits = [&](int robot) {
      const bool is_there = is_clear || crowd_.go_round(robot, way.back(), grain) ||
                            crowd_.push_to(robot, way.back(), {}, grain);
      if (is_there) do_stop(tour, robot, mark);
      return is_there;
    };
    if (visits(own.robot)) return true;
    const std::vector<FloorStop>& stops = tours_[tour].stops;
    const bool has_sequel = own.next_stop + 1 < count(stops) && stops[own.next_stop + 1].is_bound;
    if (grain == Grain::kCoarse) return false;
    for (const int other : crowd_.in_the_way(own.robot, way)) {
      if (!has_sequel && may_trade(tour, tour_of_[other]) && visits(other)) return true;
    }
    // A robot in a dead end must come out first, and so must the one that wants to get in.
    for (const Polyline& lane : lanes_out(tour, way)) {
      if (crowd_.shove({lane}, {}, {}, grain) && visits(own.robot)) return true;
      crowd_.forget_since(mark);
    }
    return false;
  }

  // The leg to a stop, and ever more of the way by which the tour came to it.
  std::vector<Polyline> lanes_out(int tour, const Polyline& leg) const {
    const Progress& own = progress_[tour];
    std::vector<Polyline> lanes{{leg.rbegin(), leg.rend()}};
    for (int visit = own.at; visit > std::max(own.at - kLongestRetreat, 0); --visit) {
      Polyline lane = lanes.back();
      const Polyline edge =
          lattice_.way_along({own.visits[visit].vertex, own.visits[visit - 1].vertex});
      lane.insert(lane.end(), edge.begin() + 1, edge.end());
      lanes.push_back(lane);
    }
    return lanes;
  }

  // Leaves the robot's vertex empty and the target filled, and all others as they are.
  bool pass_through(int robot, Point target, Grain grain, int relays) {
    if (crowd_.go_round(robot, target, grain)) return true;
    const Polyline way = crowd_.way_to(robot, target, {}, grain);
    if (way.empty()) return false;
    const int mark = crowd_.mark();
    if (crowd_.shove({way}, {robot}, {target}, grain)) {
      const int shoves_end = crowd_.mark();
      crowd_.follow(robot, way);
      crowd_.retrace(mark, shoves_end);
      return true;
    }
    const std::vector<int> before = tour_of_;
    for (const int other : crowd_.in_the_way(robot, way)) {
      if (relays == 0 || !may_trade(tour_of_[robot], tour_of_[other])) continue;
      const Point place = crowd_.position(other);
      std::vector<int> traded = before;
      std::swap(traded[robot], traded[other]);
      assign(traded);
      if (pass_through(other, target, grain, relays - 1) &&
          pass_through(robot, place, grain, relays - 1)) {
        return true;
      }
      crowd_.forget_since(mark);
      assign(before);
    }
    return false;
  }

  void assign(const std::vector<int>& tours) {
    tour_of_ = tours;
    for (int robot = 0; robot < count(tours); ++robot) progress_[tours[robot]].robot = robot;
  }

  // A robot that has finished turns out to have waited on its vertex. One at a stop drives back.
  template <typename Predicate>
  void end_holds(Predicate should_end) {
    for (auto hold = holds_.begin(); hold != holds_.end();) {
      if (!should_end(*hold)) {
        ++hold;
        continue;
      }
      if (hold->until == kForEver) {
        crowd_.erase(hold->reservation);
      } else {
        crowd_.drive_back(hold->reservation);
      }
      hold = holds_.erase(hold);
    }
  }

  // The ends of the tours

  bool go_to_end(int tour) {
    const Progress& own = progress_[tour];
    const std::optional<FloorStop>& end = tours_[tour].end;
    if (!end && !own.resting_place) return false;
    const Point point = end ? end->leg.back() : *own.resting_place;
    if (!crowd_.go_round(own.robot, point, Grain::kCoarse)) return false;
    if (end) approach(own.robot, *end);
    return true;
  }

  void try_to_rest(int tour) {
    const int mark = crowd_.mark();
    if (may_search(progress_[tour]) && go_to_end(tour)) {
      holds_.push_back({crowd_.reserve(mark, crowd_.mark()), kForEver});
    }
  }

  // Whether all robots get to their ends, with those that rest staying where they are.
  bool finish_directly() {
    std::vector<int> waiting;
    for (int tour = 0; tour < count(tours_); ++tour) {
      if (!crowd_.is_held(progress_[tour].robot)) waiting.push_back(tour);
    }
    const int mark = crowd_.mark();
    for (const Hold& hold : holds_) crowd_.release(hold.reservation);
    for (size_t before = 0; before != waiting.size();) {
      before = waiting.size();
      const auto arrives = [&](int tour) { return go_to_end(tour); };
      waiting.erase(std::remove_if(waiting.begin(), waiting.end(), arrives), waiting.end());
    }
    if (std::none_of(waiting.begin(), waiting.end(), [&](int tour) { return tours_[tour].end; })) {
      return true;
    }
    crowd_.forget_since(mark);
    for (const Hold& hold : holds_) crowd_.reserve(hold.reservation.first, hold.reservation.end);
    return false;
  }

  void finish_by_script(const Moves& undocking) {
    end_holds([](const Hold&) { return true; });
    for (auto move = undocking.rbegin(); move != undocking.rend(); ++move) {
      crowd_.record({progress_.at(move->robot).robot, move->to, move->from});
    }
    for (int tour = 0; tour < count(tours_); ++tour) {
      if (tours_[tour].end) approach(progress_[tour].robot, *tours_[tour].end);
    }
  }

  const Lattice& lattice_;
  const Rules& rules_;
  const Polyline& starts_;
  const std::vector<FloorTour>& tours_;
  Crowd crowd_;
  std::vector<Progress> progress_;
  std::vector<int> tour_of_;  // by robot
  std::vector<Hold> holds_;
  int now_ = 0, last_step_ = 0;
};

}  // namespace

Moves order_moves(const Lattice& lattice, const Rules& rules, const Polyline& starts,
                  const Moves& parking, const std::vector<FloorTour>& tours,
                  const Moves& undocking) {
  return Ordering(lattice, rules, starts, tours).run(parking, undocking);
}
