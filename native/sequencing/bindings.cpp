#include "sequencing/bindings.hpp"
#include "sequencing/cuts.hpp"
#include "sequencing/separator.hpp"
#include "sequencing/tour_search.hpp"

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
