// Random changes to tours that keep each robot's rights, and weigh at most `slack` more.
#pragma once

#include "search/weighing.hpp"
#include "sequencing/tours.hpp"

struct Retour {
  const CostTable& costs;
  Weighing weigh;
  double slack;
  Random& random;

  // Two robots exchange all that follows some point of their tours. One that may not take the
  // other's end keeps its own.
  void trade_tails(Tour& one, Tour& other);
  void move_goal(Tour& from, Tour& to);
  void reverse_stretch(Tour& tour);
};
