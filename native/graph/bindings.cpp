#include "graph/distances.hpp"
#include "python.hpp"

void bind_graph(py::module_& module) {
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
