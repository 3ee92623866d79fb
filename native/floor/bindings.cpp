#include <pybind11/complex.h>

#include <cstring>
#include <variant>

#include "floor/ordering.hpp"
#include "floor/pinches.hpp"
#include "floor/precedence.hpp"
#include "floor/separation.hpp"
#include "floor/timing.hpp"
#include "python.hpp"

namespace {

template <typename T, typename Judge>
Array<T> of_each_edge(const Lattice& lattice, const Array<int>& ends, Judge judge) {
  std::vector<T> answers;
  for (const int* end = ends.data(); end < ends.data() + ends.size(); end += 2)
    answers.push_back(judge(lattice.way_along({end[0], end[1]})));
  return to_array(std::move(answers));
}

void bind_clearance(py::module_& module) {
  module.attr("CELL_RADIUS") = kCellRadius;
  module.attr("PINCH") = kPinch;
  module.def("distance_to_way", [](Point point, const Polyline& way) {
    double least = length(point - way.at(0));
    for (int i = 1; i < count(way); ++i) {
      least = std::min(least, distance_to_segment(point, {way[i - 1], way[i]}));
    }
    return least;
  });
  module.def("has_value", [](Array<int8_t> values, uint8_t value) {
    return std::memchr(values.data(), value, values.size()) != nullptr;
  });
  py::class_<Box>(module, "Box");
  py::class_<Clearance>(module, "Clearance")
      .def(py::init<int, int, double>())
      .def("read",
           [](Clearance& self, Array<int8_t> values, std::tuple<int, int, int> legend,
              std::optional<Array<bool>> keepout, Array<Point> robots, int threads) {
             const auto cells = static_cast<py::ssize_t>(self.width()) * self.height();
             if (values.size() != cells || (keepout && keepout->size() != cells)) {
               throw std::invalid_argument("the map has another size");
             }
             const auto [lowest_free, highest_free, lowest_wall] = legend;
             return self.read(values.data(),
                              {int8_t(lowest_free), int8_t(highest_free), int8_t(lowest_wall)},
                              keepout ? keepout->data() : nullptr, to_vector(robots), threads);
           })
      .def_property_readonly("radius", &Clearance::radius)
      .def("fits", &Clearance::fits)
      .def("is_clear", &Clearance::is_clear, py::arg("start"), py::arg("end"),
           py::arg("slack") = kTouch)
      .def("width_of", &width_of)
      .def("leads_out", &Clearance::leads_out)
      .def("margins", [](const Clearance& self, Array<Point> points, double most) {
        std::vector<double> margins;
        for (const Point point : to_vector(points)) margins.push_back(self.margin(point, most));
        return to_array(margins);
      });
}

void bind_rules(py::module_& module) {
  py::class_<Bands>(module, "Bands").def(py::init<double, double>());
  py::class_<Zone>(module, "Zone").def(py::init<Polyline, Point, Bands, double, bool>());
  py::class_<SpeedMask>(module, "SpeedMask")
      .def(py::init([](Array<uint8_t> values, std::vector<double> limits, bool has_shares) {
        return SpeedMask{static_cast<int>(values.shape(1)), to_vector(values), limits, has_shares};
      }));
  py::class_<Rules>(module, "Rules")
      .def(py::init([](const std::vector<Zone>& zones, std::optional<SpeedMask> mask, double radius,
                       double leeway) {
        return Rules(zones, std::move(mask).value_or(SpeedMask{}), radius, leeway);
      }))
      .def("allows",
           [](const Rules& self, Point from, Point to) {
             return self.allows(Segment{from, to});
           })
      .def("allows_leg",
           [](const Rules& self, Point from, Point to) {
             return self.allows_leg({from, to});
           })
      .def("touch_closed_zones",
           [](const Rules& self, Array<Point> points, double grown) {
             std::vector<uint8_t> touches;
             for (const Point point : to_vector(points))
               touches.push_back(self.touches_a_closed_zone(point, grown));
             return to_array(std::move(touches));
           })
      .def("allow_edges",
           [](const Rules& self, const Lattice& lattice, Array<int> ends) {
             return of_each_edge<uint8_t>(lattice, ends,
                                          [&](const Polyline& way) { return self.allows(way); });
           })
      .def("slowness", [](const Rules& self, const Lattice& lattice, Array<int> ends, double top) {
        return of_each_edge<double>(lattice, ends, [&](const Polyline& way) {
          double cells = 0, delay = 0;
          for (int i = 1; i < count(way); ++i) {
            cells += length(way[i] - way[i - 1]);
            delay += self.delay({way[i - 1], way[i]}, top);
          }
          return 1 + delay / cells;
        });
      });
}

void bind_lattice(py::module_& module) {
  py::class_<Lattice>(module, "Lattice")
      .def(py::init([](const Clearance& clearance, int pitch, int shift_x, int shift_y) {
             return std::make_unique<Lattice>(clearance, pitch, Sample{shift_x, shift_y});
           }),
           py::keep_alive<1, 2>())
      .def("update",
           [](Lattice& self, std::optional<std::vector<Box>> changes, int threads,
              py::function check) {
             const Box everywhere{{-kInfinity, -kInfinity}, {kInfinity, kInfinity}};
             self.update(changes.value_or(std::vector{everywhere}), threads, [&] { check(); });
           })
      .def("points", [](const Lattice& self) { return to_array(self.points()); })
      .def("ends",
           [](const Lattice& self, double enough, int hops, int threads) {
             return to_array(ends_without_pinches(self, enough, hops, threads));
           })
      .def("every_edge", [](const Lattice& self) { return to_array(self.ends()); })
      .def("way_along", &Lattice::way_along)
      .def("vertices_near", &Lattice::vertices_near)
      .def("attach", &Lattice::attach);
}

void bind_crowd(py::module_& module) {
  py::class_<Move>(module, "Move")
      .def(py::init([](int robot, Point from, Point to, bool pinned) {
             return Move{robot, from, to, pinned};
           }),
           py::arg("robot"), py::arg("origin"), py::arg("target"), py::arg("pinned") = false)
      .def_readonly("robot", &Move::robot)
      .def_readonly("origin", &Move::from)
      .def_readonly("target", &Move::to);
  py::class_<Crowd>(module, "Crowd")
      .def(py::init<const Clearance&, const Rules&, double, Polyline>(), py::keep_alive<1, 2>(),
           py::keep_alive<1, 3>())
      .def("moves", [](const Crowd& self) { return Moves(self.moves()); })
      .def("mark", &Crowd::mark)
      .def("position", &Crowd::position)
      .def("follow", &Crowd::follow)
      .def("go_round",
           [](Crowd& self, int robot, Point target, bool is_fine) {
             return self.go_round(robot, target, is_fine ? Grain::kFine : Grain::kCoarse);
           })
      .def("push_to",
           [](Crowd& self, int robot, Point target, std::vector<int> fixed, bool is_fine) {
             return self.push_to(robot, target, fixed, is_fine ? Grain::kFine : Grain::kCoarse);
           })
      .def("reserve_since", [](Crowd& self, int mark) { self.reserve(mark, self.mark()); });
}

void bind_trajectories(py::module_& module) {
  py::class_<FloorStop>(module, "Stop")
      .def(py::init<int, Polyline, std::optional<double>, int, int, double, bool, double>(),
           py::arg("id"), py::arg("leg"), py::arg("heading"), py::arg("step") = 0,
           py::arg("last_step") = 0, py::arg("seconds") = 0, py::arg("is_bound") = false,
           py::arg("not_before") = 0);
  py::class_<FloorTour>(module, "FloorTour")
      .def(py::init<std::vector<int>, std::vector<FloorStop>, std::optional<FloorStop>, int>());
  py::class_<Standoff>(module, "Standoff")
      .def_readonly("robot", &Standoff::robot)
      .def_readonly("point", &Standoff::point);
  py::class_<Trajectory>(module, "Trajectory")
      .def_readonly("points", &Trajectory::points)
      .def_readonly("seconds", &Trajectory::seconds)
      .def_readonly("arrivals", &Trajectory::arrivals);
  module.def(
      "drive",
      [](const Lattice& lattice, const Rules& rules, const Polyline& positions, Moves moves,
         const Moves& parking, const std::vector<FloorTour>& tours, const Moves& undocking,
         const std::vector<double>& speeds,
         double margin) -> std::variant<std::vector<Trajectory>, Standoff> {
        Polyline starts = positions;
        for (const Move& escape : moves) starts.at(escape.robot) = escape.to;
        try {
          const Moves later = order_moves(lattice, rules, starts, parking, tours, undocking);
          moves.insert(moves.end(), later.begin(), later.end());
        } catch (const Standoff& standoff) {
          return standoff;
        }
        return make_trajectories(lattice.clearance(), rules, positions, std::move(moves), speeds,
                                 margin);
      },
      WithoutGil());
  module.def("order_segments", [](Array<int> robots, Array<Point> tails, Array<Point> heads,
                                  Array<double> leaves, Array<double> arrives, double apart) {
    std::vector<TimedSegment> segments;
    for (py::ssize_t i = 0; i < robots.size(); ++i)
      segments.push_back({robots.at(i), {tails.at(i), heads.at(i)}, leaves.at(i), arrives.at(i)});
    std::vector<int> earlier, later;
    for (const auto& [one, other] : order_segments(segments, apart))
      earlier.push_back(one), later.push_back(other);
    return std::pair(to_array(std::move(earlier)), to_array(std::move(later)));
  });
  module.def("near_misses",
             [](const std::vector<Array<double>>& tracks, double apart, double slack) {
               std::vector<TimedWay> ways(tracks.size());
               for (int robot = 0; robot < count(tracks); ++robot) {
                 const auto rows = tracks[robot].unchecked<2>();
                 for (py::ssize_t row = 0; row < rows.shape(0); ++row) {
                   ways[robot].seconds.push_back(rows(row, 0));
                   ways[robot].points.emplace_back(rows(row, 1), rows(row, 2));
                 }
               }
               std::vector<std::tuple<int, int, double, double>> misses;
               for (const NearMiss& miss : near_misses(ways, apart, slack)) {
                 misses.emplace_back(miss.one, miss.other, miss.seconds, miss.distance);
               }
               return misses;
             });
}

}  // namespace

void bind_floor(py::module_& module) {
  bind_clearance(module);
  bind_lattice(module);
  bind_rules(module);
  bind_crowd(module);
  bind_trajectories(module);
}
