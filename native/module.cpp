#include "python.hpp"

PYBIND11_MODULE(_native, module) {
  bind_graph(module);
  bind_sequencing(module);
  bind_search(module);
  bind_floor(module);
}
