// What the files that bind to Python share. The types are in ms_star_ros/_native*.pyi.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <typename T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// An array that is used in place. With noconvert(), any other layout is refused, not copied.
template <typename T>
using Borrowed = py::array_t<T, py::array::c_style>;

using WithoutGil = py::call_guard<py::gil_scoped_release>;

template <typename T>
std::vector<T> to_vector(const Array<T>& array) {
  return {array.data(), array.data() + array.size()};
}

template <typename T>
Array<T> to_array(const std::vector<T>& items) {
  return Array<T>(static_cast<py::ssize_t>(items.size()), items.data());
}

// The array keeps the vector, which spares a copy.
template <typename T>
Array<T> to_array(std::vector<T>&& items) {
  auto* kept = new std::vector<T>(std::move(items));
  const py::capsule owner(kept, [](void* own) { delete static_cast<std::vector<T>*>(own); });
  return Array<T>(static_cast<py::ssize_t>(kept->size()), kept->data(), owner);
}

void bind_graph(py::module_& module);
void bind_sequencing(py::module_& module);
void bind_search(py::module_& module);
void bind_floor(py::module_& module);
