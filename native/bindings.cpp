#include "bindings.hpp"

#include "cuts.hpp"
#include "least_delay.hpp"
#include "router.hpp"
#include "separator.hpp"
#include "tour_search.hpp"

namespace {

CostTable cost_table(const Borrowed<double>& costs, int robots) {
  return {costs.data(), robots, static_cast<int>(costs.shape(0)), static_cast<int>(costs.shape(1))};
}

void bind_distances(py::module_& module) {
  py::class_<Distances>(module, "Distances")
      .def(py::init([](Array<int> first_edge, Array<int> heads, Array<double> costs,
                       double wait_cost, size_t budget) {
        Graph graph(to_vector(first_edge), to_vector(heads), to_vector(costs), wait_cost);
        return std::make_unique<Distances>(std::move(graph), budget);
      }))
      .def("table",
           [](Distances& self, const std::vector<int>& sources, const std::vector<int>& targets) {
             Array<double> table({sources.size(), targets.size()});
             double* entries = table.mutable_data();
             {
               py::gil_scoped_release without_gil;
               self.fill_table(sources, targets, entries);
             }
             return table;
           })
      .def("path_through",
           [](Distances& self, std::vector<int> waypoints) {
             return Itinerary(self, std::move(waypoints)).shortest_path();
           })
      .def("keep_only", &Distances::keep_only)
      .def_property_readonly("fields_started", &Distances::fields_started);
}

void bind_sequencing(py::module_& module) {
  py::class_<TourSearch>(module, "TourSearch")
      .def(py::init([](Borrowed<double> costs, std::vector<Tour> tours,
                       std::vector<std::vector<int>> near, uint64_t seed) {
             return TourSearch(cost_table(costs, count(tours)), tours, std::move(near), seed);
           }),
           py::arg("costs").noconvert(), py::arg("tours"), py::arg("near"), py::arg("seed"),
           py::keep_alive<1, 2>())
      .def("improve", &TourSearch::improve, py::arg("work"), py::arg("enough"), py::arg("kicks"),
           WithoutGil())
      .def("at_local_optimum", &TourSearch::at_local_optimum)
      .def("tours", &TourSearch::tours);

  py::class_<Cut>(module, "Cut")
      .def(py::init<std::vector<std::vector<int>>, int>())
      .def(py::init<std::vector<std::vector<int>>, int, std::vector<std::pair<int, int>>>())
      .def_readonly("sets", &Cut::sets)
      .def_readonly("limit", &Cut::limit);
  module.def("cut_matrix", [](const std::vector<const Cut*>& cuts, Array<int> tails,
                              Array<int> heads, int nodes) {
    const CutMatrix matrix = cut_matrix(cuts, {to_vector(tails), to_vector(heads)}, nodes);
    return std::tuple(to_array(matrix.cuts), to_array(matrix.arcs), to_array(matrix.values));
  });
  module.def(
      "add_cut_prices",
      [](Borrowed<double> table, int robots, const std::vector<const Cut*>& cuts,
         Array<double> prices) {
        const CostTable shape = cost_table(table, robots);
        add_cut_prices(cuts, to_vector(prices), robots, shape.rows, shape.columns,
                       table.mutable_data());
      },
      py::arg("table").noconvert(), py::arg("robots"), py::arg("cuts"), py::arg("prices"));

  py::class_<Separator>(module, "Separator")
      .def(py::init([](Borrowed<double> costs, int robots, Array<int> most_edges) {
             return Separator(cost_table(costs, robots), to_vector(most_edges));
           }),
           py::arg("costs").noconvert(), py::arg("robots"), py::arg("most_edges"),
           py::keep_alive<1, 2>())
      .def("set_flow",
           [](Separator& self, Array<int> tails, Array<int> heads, Array<double> flow) {
             self.set_flow({to_vector(tails), to_vector(heads)}, to_vector(flow));
           })
      .def("broken_subtours", &Separator::broken_subtours)
      .def("broken_combs", &Separator::broken_combs)
      .def("fractional_sets", &Separator::fractional_sets);
}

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
             int64_t work) { self.improve({penalty, temperature, retour, slack}, work); },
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

}  // namespace

PYBIND11_MODULE(_native, module) {
  bind_distances(module);
  bind_sequencing(module);
  bind_search(module);
  bind_floor(module);
}
