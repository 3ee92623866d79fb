#include "graph/itinerary.hpp"

#include <stdexcept>

Itinerary::Itinerary(Distances& distances, std::vector<Stop> stops)
    : stops_(std::move(stops)), fields_(stops_.size()), on_arrival_(stops_.size(), 0) {
  for (int stage = last(); stage > 0; --stage) {
    if (vertex(stage) != kAnywhere) fields_[stage] = distances.field(vertex(stage));
    on_arrival_[stage - 1] =
        stay(stage - 1) * distances.graph().wait_cost + remaining(stage, vertex(stage - 1));
  }
}

std::vector<int> Itinerary::shortest_path() const {
  std::vector<int> path(1 + stay(0), start());
  for (int stage = 1; stage <= last() && fields_[stage]; ++stage) {
    const std::vector<int> leg = fields_[stage]->path_from(path.back());
    if (leg.empty()) throw std::invalid_argument("a stop cannot be reached");
    path.insert(path.end(), leg.begin() + 1, leg.end());
    path.insert(path.end(), stay(stage), vertex(stage));
  }
  return path;
}
