// Random changes that make tours longer by at most `slack`. They rely on interchangeable robots.
#pragma once

#include "sequencing/tours.hpp"

// The two robots finish each other's tours.
void trade_tails(const CostTable& costs, Tour& one, Tour& other, double slack, Random& random);
// A goal moves to another place, in the same tour or another.
void move_goal(const CostTable& costs, Tour& from, Tour& to, double slack, Random& random);
// A stretch of goals is driven the other way round.
void reverse_stretch(const CostTable& costs, Tour& tour, double slack, Random& random);
