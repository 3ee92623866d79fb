#include <string>

#include "python.hpp"

namespace {

// Checked at import, since numpy can be upgraded after the build.
void refuse_misread_arrays() {
#if PYBIND11_VERSION_MAJOR == 2 && PYBIND11_VERSION_MINOR < 12
  const auto version = pybind11::module_::import("numpy").attr("__version__").cast<std::string>();
  if (std::stoi(version) >= 2) {
    throw pybind11::import_error(
        "ms_star_ros was built with a pybind11 before 2.12, which misreads the arrays of numpy 2; "
        "use numpy 1, or install a later pybind11 with pip and build afresh");
  }
#endif
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  refuse_misread_arrays();
  bind_graph(module);
  bind_sequencing(module);
  bind_search(module);
  bind_floor(module);
}
