// Round robots that move one at a time, and a record of their moves that is safe in its order.
#pragma once

#include "floor/moves.hpp"
#include "floor/rules.hpp"
#include "floor/ways.hpp"

// The robots must start two radii apart. Methods that return false have changed nothing.
class Crowd {
 public:
  Crowd(const Clearance& clearance, const Rules& rules, double pitch, Polyline positions);

  const Moves& moves() const { return moves_; }
  // The moves so far, by which later ones can be told from them.
  int mark() const { return count(moves_); }
  Point position(int robot) const { return positions_.at(robot); }
  // The other robots that stand too near the way.
  std::vector<int> in_the_way(int robot, const Polyline& way) const;
  bool is_free(int robot, const Polyline& way) const;

  // Makes a move that is known to be safe.
  void record(const Move& move);
  // Drives a way that is clear of the walls, unless a robot is in it.
  bool follow(int robot, const Polyline& way);
  // Finds a short way past the other robots that keeps the rules, and drives it.
  bool go_round(int robot, Point target, Grain grain);
  // A way that avoids only the `fixed` robots, and what is reserved.
  Polyline way_to(int robot, Point target, const std::vector<int>& fixed, Grain grain) const;
  // Gets all robots but the fixed ones out of the lanes, and so on with any in their way. Those
  // that move also keep two radii from the points in `avoiding`.
  bool shove(std::vector<Polyline> lanes, std::vector<int> fixed, const Polyline& avoiding,
             Grain grain);
  // Gets to the target past all but the fixed robots, and leaves the others where they are shoved.
  bool push_to(int robot, Point target, std::vector<int> fixed, Grain grain);
  // Drives a stretch of the record backward, which the caller knows to be safe.
  void retrace(int first, int end);
  void forget_since(int mark);

  // A reservation keeps its robots where they are, and all others off the ways by which they came.
  // So it can be undone at any time.
  struct Reservation {
    int first, end;  // its stretch of the record
  };
  Reservation reserve(int first, int end);
  bool blocks(Reservation reservation, const Polyline& way) const;
  bool is_held(int robot) const { return is_held_[robot]; }
  // These end it: its robots stay, or drive back, or turn out never to have left.
  void release(Reservation reservation);
  void drive_back(Reservation reservation);
  void erase(Reservation reservation);

 private:
  bool leave(int robot, std::vector<Polyline> lanes, std::vector<int> fixed,
             const Polyline& avoiding, Grain grain);
  std::vector<int> all_but(int robot) const;
  WayFinder finder(int robot, const std::vector<int>& standing, const Polyline& avoiding,
                   double distance, Grain grain) const;

  const Clearance& clearance_;
  const Rules& rules_;
  double pitch_, apart_;
  Polyline positions_;
  Moves moves_;
  std::vector<int> reserved_;  // indices of moves
  std::vector<bool> is_held_;
};
