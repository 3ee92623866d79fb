#include "python.hpp"
#include "search/lacam.hpp"
#include "search/least_delay.hpp"
#include "search/router.hpp"

namespace {

using Stops = std::vector<std::vector<Stop>>;

}  // namespace

void bind_search(py::module_& module) {
  py::class_<Router>(module, "Router")
      .def(py::init<Distances&, CostTable, Stops, std::vector<Tour>, std::vector<std::vector<int>>,
                    bool, uint64_t>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def(
          "improve",
          [](Router& self, double penalty, double temperature, bool retour, double slack,
             bool only_conflicts, int64_t work) {
            return self.improve({penalty, temperature, retour, slack, only_conflicts}, work);
          },
          WithoutGil())
      .def("aim_at", &Router::aim_at)
      .def("best", &Router::best)
      .def("tours", &Router::tours)
      .def("paths", &Router::paths)
      .def("conflicts", &Router::conflicts);

  py::class_<Lacam>(module, "Lacam")
      .def(py::init([](Distances& distances, const Stops& stops, std::vector<std::vector<int>> ends,
                       bool may_rotate, uint64_t seed) {
             std::vector<Itinerary> itineraries;
             for (const auto& own : stops) itineraries.emplace_back(distances, own);
             return std::make_unique<Lacam>(distances.graph(), std::move(itineraries),
                                            std::move(ends), may_rotate, seed);
           }),
           py::keep_alive<1, 2>())
      .def("search", &Lacam::search, WithoutGil())
      .def("is_solved", &Lacam::is_solved)
      .def("is_stuck", &Lacam::is_stuck)
      .def("bytes", &Lacam::bytes)
      .def("paths", &Lacam::paths)
      .def("reach", &Lacam::reach)
      .def("can_end", &Lacam::can_end);

  module.def(
      "least_delay",
      [](Distances& distances,
         const std::vector<std::vector<std::tuple<std::vector<Stop>, bool, double>>>& given,
         bool own_limits, double enough, int64_t work) {
        std::vector<std::vector<Option>> options(given.size());
        for (int robot = 0; robot < count(given); ++robot) {
          for (const auto& [stops, parks, spare] : given[robot])
            options[robot].push_back({{distances, stops}, parks, spare});
        }
        int64_t left = work;
        const double delay = least_delay(distances.graph(), options, own_limits, enough, left);
        return std::pair(delay, work - left);
      },
      WithoutGil());
}
