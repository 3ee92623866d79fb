#include "sequencing/bindings.hpp"
#include "search/least_delay.hpp"
#include "search/router.hpp"

void bind_search(py::module_& module) {
  py::class_<Router>(module, "Router")
      .def(
          py::init([](Distances& distances, Borrowed<double> costs, std::vector<int> vertices,
                      std::vector<Tour> tours, std::vector<std::vector<int>> paths, uint64_t seed) {
            return std::make_unique<Router>(distances, cost_table(costs, count(tours)),
                                            std::move(vertices), tours, std::move(paths), seed);
          }),
          py::arg("distances"), py::arg("costs").noconvert(), py::arg("vertices"), py::arg("tours"),
          py::arg("paths"), py::arg("seed"), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def(
          "improve",
          [](Router& self, double penalty, double temperature, bool retour, double slack,
             int64_t work) {
            self.improve({penalty, temperature, retour, slack}, work);
          },
          py::arg("penalty"), py::arg("temperature"), py::arg("retour"), py::arg("slack"),
          py::arg("work"), WithoutGil())
      .def("paths", &Router::paths)
      .def("conflicts", &Router::conflicts);

  module.def(
      "least_delay",
      [](Distances& distances, const std::vector<std::vector<int>>& waypoints,
         const std::vector<bool>& parks, double enough, int64_t work) {
        std::vector<Itinerary> itineraries;
        for (const auto& own : waypoints) itineraries.emplace_back(distances, own);
        return least_delay(distances.graph(), itineraries, parks, enough, work);
      },
      WithoutGil());
}
