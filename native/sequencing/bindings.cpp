#include <pybind11/functional.h>
#include "python.hpp"

#include "sequencing/arc_scan.hpp"
#include "sequencing/ascent.hpp"
#include "sequencing/assignment.hpp"
#include "sequencing/cuts.hpp"
#include "sequencing/parity.hpp"
#include "sequencing/pricing.hpp"
#include "sequencing/ruin_recreate.hpp"
#include "sequencing/scheduler.hpp"
#include "sequencing/separator.hpp"
#include "sequencing/subsets.hpp"
#include "sequencing/tour_search.hpp"

namespace {

CostTable cost_table(const Borrowed<double>& costs, int robots) {
  const auto length = [&](int axis) { return static_cast<int>(costs.shape(costs.ndim() - axis)); };
  return {costs.data(), robots, length(2), length(1)};
}

py::tuple scanned(const std::function<Scan()>& pass) {
  Scan scan;
  {
    py::gil_scoped_release without_gil;
    scan = pass();
  }
  return py::make_tuple(to_array(scan.tails), to_array(scan.heads), to_array(scan.surcharges),
                        to_array(scan.least));
}

void bind_jobs(py::module_& module) {
  py::class_<CostTable>(module, "CostTable")
      .def(py::init([](Borrowed<double> costs, int robots, std::optional<Borrowed<bool>> rights,
                       bool ends_anywhere, bool makespan, std::optional<Borrowed<int>> layers) {
             CostTable table = cost_table(costs, robots);
             table.rights = rights ? rights->data() : nullptr;
             table.ends_anywhere = ends_anywhere;
             table.makespan = makespan;
             table.layers = layers ? layers->data() : nullptr;
             return table;
           }),
           py::arg("costs").noconvert(), py::arg("robots"), py::arg("rights").noconvert(),
           py::arg("ends_anywhere"), py::arg("makespan"), py::arg("layers").noconvert(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 4>(), py::keep_alive<1, 7>());

  module.def("assign", [](Array<double> costs, const std::function<void()>& check) {
    py::gil_scoped_release without_gil;
    const int rows = static_cast<int>(costs.shape(0)), columns = static_cast<int>(costs.shape(1));
    const Assignment best = assign(costs.data(), rows, columns, check);
    return std::pair(best.columns, best.prices);
  });
  module.def("has_one_parity", &has_one_parity, WithoutGil());
  module.def("best_tours_by_subsets", &best_tours_by_subsets, WithoutGil());

  py::class_<RuinAndRecreate>(module, "RuinAndRecreate")
      .def(py::init<CostTable, std::vector<std::vector<int>>, std::vector<double>, double, double,
                    uint64_t>(),
           py::keep_alive<1, 2>())
      .def("start", &RuinAndRecreate::start, WithoutGil())
      .def("anneal", &RuinAndRecreate::anneal, WithoutGil())
      .def("tours", &RuinAndRecreate::tours);

  py::class_<Priced>(module, "Priced")
      .def_readonly("tours", &Priced::tours)
      .def_readonly("least", &Priced::least)
      .def_readonly("is_exhaustive", &Priced::is_exhaustive)
      .def_readonly("work", &Priced::work);
  module.def("price_tours", &price_tours, WithoutGil());
}

void bind_orders(py::module_& module) {
  py::class_<Order>(module, "Order")
      .def(py::init<std::vector<int>, std::vector<double>, double, double, double, double, double,
                    bool, int>());
  py::class_<Vehicle>(module, "Vehicle")
      .def(py::init<int, double, int, std::vector<double>, int>());
  py::class_<Aims>(module, "Aims")
      .def(py::init<double, double, double, double, double, std::vector<double>>());
  py::class_<Scheduler>(module, "Scheduler")
      .def(py::init([](Array<double> travel, std::vector<Vehicle> vehicles,
                       std::vector<Order> orders, Array<uint8_t> allowed, Aims aims,
                       std::vector<Calls> tours, uint64_t seed) {
        return Scheduler(to_vector(travel), std::move(vehicles), std::move(orders),
                         to_vector(allowed), aims, std::move(tours), seed);
      }))
      .def("anneal", &Scheduler::anneal, WithoutGil())
      .def("tours", &Scheduler::tours)
      .def("cost", &Scheduler::cost)
      .def("times", &Scheduler::times);
}

}  // namespace

void bind_sequencing(py::module_& module) {
  bind_jobs(module);
  bind_orders(module);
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

  py::class_<ArcScanner>(module, "ArcScanner")
      .def(py::init([](CostTable costs, Array<double> prices, std::vector<Cut> cuts,
                       Array<double> cut_prices) {
             return std::make_unique<ArcScanner>(costs, to_vector(prices), std::move(cuts),
                                                 to_vector(cut_prices));
           }),
           py::keep_alive<1, 2>())
      .def("cheapest",
           [](const ArcScanner& self, int few, double length_weight,
              const std::function<void()>& check) {
             return scanned([&] { return self.cheapest(few, length_weight, check); });
           })
      .def("within",
           [](const ArcScanner& self, double limit, int most, const std::function<void()>& check) {
             return scanned([&] { return self.within(limit, most, check); });
           });

  py::class_<Ascent>(module, "Ascent")
      .def(py::init<CostTable, std::vector<double>, bool, std::vector<double>>(),
           py::keep_alive<1, 2>())
      .def("use_arcs",
           [](Ascent& self, Array<int> tails, Array<int> heads, double reach) {
             self.use_arcs(to_vector(tails), to_vector(heads), reach);
           })
      .def("sure_arcs",
           [](const Ascent& self) {
             const Arcs arcs = self.sure_arcs();
             return std::pair(to_array(arcs.tails), to_array(arcs.heads));
           })
      .def("climb", &Ascent::climb, WithoutGil())
      .def("prices", [](const Ascent& self) { return to_array(self.prices()); })
      .def("cuts", &Ascent::cuts);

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
