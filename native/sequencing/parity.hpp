// On a grid, whether a distance is odd depends only on the colours of its two cells.
#pragma once

#include "sequencing/tours.hpp"

// Whether each finite entry's parity is the sum of one for its row and one for its column.
bool has_one_parity(const CostTable& costs);
