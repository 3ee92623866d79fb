// Shortens the robots' ways, and moves them away from what they pass.
#pragma once

#include "floor/clearance.hpp"
#include "floor/moves.hpp"
#include "floor/rules.hpp"

// Shifts the moves' ends that are not pinned. The order stays safe. Ways keep `margin` beyond the
// radius from walls and from robots that stand or are oncoming, and less only where there is no
// room for it. They are short in time, for robots of these top `speeds`, and break no further rule.
void straighten(const Clearance& clearance, const Rules& rules, double margin,
                const Polyline& starts, const std::vector<double>& speeds, Moves& moves);
