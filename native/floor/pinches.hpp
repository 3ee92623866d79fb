// Keeps routes out of gaps that leave a robot little room, where a wider way is not far.
#pragma once

#include "floor/lattice.hpp"

// A gap that leaves less than this share of the wanted margin is a pinch.
constexpr double kPinch = 0.5;

// The margin in the middle of the narrowest gap that a way passes, up to `enough`.
double width_of(const Clearance& clearance, const Polyline& way, double enough);

// The lattice's `ends`, less each edge through a gap with less than `enough` margin that much wider
// ones can stand in for, by a detour of at most `hops`, and up to ten times that for the tightest.
// No vertex is cut off.
std::vector<int> ends_without_pinches(const Lattice& lattice, double enough, int hops, int threads);
