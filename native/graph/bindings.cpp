#include "graph/itinerary.hpp"
#include "python.hpp"

void bind_graph(py::module_& module) {
  py::class_<Distances>(module, "Distances")
      .def(py::init([](int size, Array<int> ends, std::optional<Array<double>> costs,
                       double wait_cost, bool is_directed, bool has_durations,
                       std::vector<int> no_parking, size_t budget) {
        const int edges = static_cast<int>(ends.size() / 2);
        Graph graph(size, edges, ends.data(), costs ? costs->data() : nullptr, wait_cost,
                    {is_directed, has_durations, std::move(no_parking)});
        return std::make_unique<Distances>(std::move(graph), budget);
      }))
      .def("take_over", &Distances::take_over, WithoutGil())
      .def("steps",
           [](const Distances& self, int vertex) {
             std::vector<std::pair<int, double>> steps;
             self.graph().for_each_step(
                 vertex, [&](int next, double cost) { steps.emplace_back(next, cost); });
             return steps;
           })
      .def("set_shared", &Distances::set_shared)
      .def("table",
           [](Distances& self, const std::vector<int>& sources, const std::vector<int>& targets,
              bool keeps_fields, int threads) {
             Array<double> table({sources.size(), targets.size()});
             double* entries = table.mutable_data();
             {
               py::gil_scoped_release without_gil;
               self.fill_table(sources, targets, keeps_fields, threads, entries);
             }
             return table;
           })
      .def("path_through",
           [](Distances& self, std::vector<Stop> waypoints) {
             return Itinerary(self, std::move(waypoints)).shortest_path();
           })
      .def("components", [](const Distances& self) { return to_array(self.graph().components); })
      .def("components_without",
           [](const Distances& self, const std::vector<int>& closed) {
             int depth = 0;
             return to_array(self.graph().components_without(closed, depth));
           })
      .def("cost_of", [](const Distances& self,
                         const std::vector<int>& path) { return self.graph().cost_of(path); })
      .def("keep_only", &Distances::keep_only)
      .def_property_readonly("fields_started", &Distances::fields_started);
}
