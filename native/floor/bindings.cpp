#include <pybind11/complex.h>

#include "floor/lattice.hpp"
#include "floor/moves.hpp"
#include "floor/ways.hpp"
#include "python.hpp"

void bind_floor(py::module_& module) {
  module.attr("CELL_RADIUS") = kCellRadius;
  py::class_<Clearance>(module, "Clearance")
      .def(py::init([](Array<uint8_t> cells, double radius, Array<Point> robots) {
        return Clearance(to_vector(cells), static_cast<int>(cells.shape(1)), radius,
                         to_vector(robots));
      }))
      .def_property_readonly("radius", &Clearance::radius)
      .def("fits", &Clearance::fits)
      .def("is_clear", &Clearance::is_clear, py::arg("start"), py::arg("end"),
           py::arg("slack") = kTouch)
      .def("leads_out", &Clearance::leads_out)
      .def("margins",
           [](const Clearance& self, Array<Point> points, double most) {
             std::vector<double> margins;
             for (const Point point : to_vector(points))
               margins.push_back(self.margin(point, most));
             return to_array(margins);
           })
      .def("way_to", [](const Clearance& self, Point start, Point target, const Polyline& robots,
                        double reach) { return WayFinder(self, start, robots, reach).to(target); })
      .def("way_out_of", [](const Clearance& self, Point start, const std::vector<Polyline>& lanes,
                            const Polyline& robots, double reach) {
        return WayFinder(self, start, robots, reach).out_of(lanes);
      });

  py::class_<Lattice>(module, "Lattice")
      .def(py::init([](const Clearance& clearance, int pitch, py::function check) {
             return std::make_unique<Lattice>(clearance, pitch, [&] { check(); });
           }),
           py::keep_alive<1, 2>())
      .def("points", [](const Lattice& self) { return to_array(self.points()); })
      .def("ends", [](const Lattice& self) { return to_array(self.ends()); })
      .def("way_along", &Lattice::way_along)
      .def("attach", &Lattice::attach);

  module.def("distance_to_segment", &distance_to_segment);
  module.def("robots_near", [](Array<Point> positions, const Polyline& way, double distance) {
    std::vector<int> near;
    for (int robot = 0; robot < positions.size(); ++robot) {
      if (distance_to_line(positions.data()[robot], way) < distance) near.push_back(robot);
    }
    return near;
  });
  module.def("straighten", [](const Clearance& clearance, Array<Point> starts, Array<int> robots,
                              Array<Point> targets, const std::vector<bool>& pinned) {
    Moves moves{to_vector(starts), to_vector(robots), to_vector(targets)};
    straighten(clearance, moves, pinned);
    return to_array(moves.targets);
  });
  module.def("earliest_times", [](Array<Point> starts, Array<int> robots, Array<Point> targets,
                                  Array<int64_t> durations, double radius) {
    const Moves moves{to_vector(starts), to_vector(robots), to_vector(targets)};
    return to_array(earliest_times(moves, to_vector(durations), radius));
  });
}
