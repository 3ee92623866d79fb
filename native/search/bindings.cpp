#include <pybind11/functional.h>

#include "python.hpp"
#include "search/lacam.hpp"
#include "search/least_delay.hpp"
#include "search/router.hpp"
#include "search/settling.hpp"
#include "search/tolls.hpp"

namespace {

using Stops = std::vector<std::vector<Stop>>;
using EachRobots = std::vector<Distances*>;  // a tuple in Python, which keeps them alive

}  // namespace

void bind_search(py::module_& module) {
  py::class_<Phase>(module, "Phase").def(py::init<double, double, bool, double, bool>());
  py::class_<Timetable>(module, "Timetable")
      .def(py::init<std::vector<int>, std::vector<double>, double, bool>());
  py::class_<Router>(module, "Router")
      .def(py::init<EachRobots, CostTable, Stops, std::vector<Tour>, std::vector<std::vector<int>>,
                    bool, uint64_t>(),
           py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_static(
          "along",
          [](const EachRobots& distances, const Stops& stops,
             const std::vector<Timetable>& timetables, std::vector<std::vector<int>> paths,
             double penalty, bool makespan, bool may_rotate, uint64_t seed) {
            std::vector<Itinerary> itineraries;
            for (int robot = 0; robot < count(stops); ++robot)
              itineraries.emplace_back(*distances.at(robot), stops[robot], timetables.at(robot));
            return std::make_unique<Router>(std::move(itineraries), std::move(paths), penalty,
                                            makespan, may_rotate, seed);
          },
          py::keep_alive<0, 1>())
      .def("improve", &Router::improve, WithoutGil())
      .def("refine", &Router::refine, WithoutGil())
      .def("aim_at", &Router::aim_at)
      .def("best", &Router::best)
      .def("tours", &Router::tours)
      .def("paths", &Router::paths)
      .def("conflicts", &Router::conflicts);

  py::class_<Beginning>(module, "Beginning")
      .def_readonly("nodes", &Beginning::nodes)
      .def_readonly("slots", &Beginning::slots)
      .def_readonly("delay", &Beginning::delay)
      .def_readonly("price", &Beginning::price);
  py::class_<TollSearch>(module, "TollSearch")
      .def(py::init<Distances&, std::vector<int>, int, int, std::vector<std::pair<int, int>>>(),
           py::keep_alive<1, 2>())
      .def("robots", &TollSearch::robots)
      .def("states", &TollSearch::states)
      .def("cheapest", [](TollSearch& self, Array<int> tails, Array<int> heads,
                          Array<double> surcharges, Array<double> tolls, double most, int few) {
        const Scan arcs{to_vector(tails), to_vector(heads), to_vector(surcharges), {}};
        std::vector<double> each = to_vector(tolls);
        py::gil_scoped_release without_gil;
        return self.cheapest(arcs, std::move(each), most, few);
      });

  py::class_<Lacam>(module, "Lacam")
      .def(py::init([](const EachRobots& distances, const Stops& stops,
                       std::vector<std::vector<int>> ends, bool may_rotate, uint64_t seed) {
             std::vector<Itinerary> itineraries;
             for (int robot = 0; robot < count(stops); ++robot)
               itineraries.emplace_back(*distances.at(robot), stops[robot]);
             return std::make_unique<Lacam>(std::move(itineraries), std::move(ends), may_rotate,
                                            seed);
           }),
           py::keep_alive<1, 2>())
      .def("search", &Lacam::search, WithoutGil())
      .def("is_solved", &Lacam::is_solved)
      .def("is_stuck", &Lacam::is_stuck)
      .def("bytes", &Lacam::bytes)
      .def("paths", &Lacam::paths)
      .def("reach", &Lacam::reach)
      .def("can_end", &Lacam::can_end);

  module.def("settle", &settle, WithoutGil());

  module.def(
      "least_delay",
      [](Distances& distances,
         const std::vector<std::vector<std::tuple<std::vector<Stop>, bool, double>>>& given,
         bool own_limits, double enough, int64_t work, const std::function<void()>& check) {
        std::vector<std::vector<Option>> options(given.size());
        for (int robot = 0; robot < count(given); ++robot) {
          for (const auto& [stops, parks, spare] : given[robot])
            options[robot].push_back({{distances, stops}, parks, spare});
        }
        int64_t left = work;
        const double delay =
            least_delay(distances.graph(), options, own_limits, enough, left, check);
        return std::pair(delay, work - left);
      },
      WithoutGil());
}
