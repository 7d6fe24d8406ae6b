#pragma once
// Conversions that every topic's bindings share.

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/error.hpp"
#include "pdd/matrix_view.hpp"

namespace pdd::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

/// A C-contiguous array; other types and layouts are converted on the way in.
template <class T>
using ArrayOf = py::array_t<T, py::array::c_style | py::array::forcecast>;
using Array = ArrayOf<double>;

template <class T>
std::span<const T> as_span(const ArrayOf<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> as_output(ArrayOf<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

inline MatrixView<const double> as_matrix(const Array& array) {
  if (array.ndim() != 2) throw InputError("expected a two-dimensional array");
  return {array.data(), static_cast<std::size_t>(array.shape(0)),
          static_cast<std::size_t>(array.shape(1))};
}

inline MatrixView<double> as_output_matrix(Array& array) {
  const auto view = as_matrix(array);
  return {array.mutable_data(), view.rows, view.cols};
}

/// Hands a vector's memory to NumPy as a one-dimensional array, without a copy.
template <class T>
py::array_t<T> to_numpy(std::vector<T> values) {
  auto* owned = new std::vector<T>(std::move(values));
  const py::capsule owner(owned, [](void* held) { delete static_cast<std::vector<T>*>(held); });
  return py::array_t<T>(static_cast<py::ssize_t>(owned->size()), owned->data(), owner);
}

/// Runs `call(control)` without the GIL. Ctrl-C stops it, and `progress` (None, or a callable
/// given the fraction done) is kept informed. `call` must touch no Python object.
template <class Call>
auto run_released(int threads, const py::object& progress, const Call& call) {
  const Control control{threads, [&progress](double fraction_done) {
                          const py::gil_scoped_acquire gil;
                          if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                          if (!progress.is_none()) progress(fraction_done);
                          return true;
                        }};
  const py::gil_scoped_release released;
  return call(control);
}

void bind_support(py::module_ module);
void bind_impairment(py::module_ module);
void bind_rates(py::module_ module);
void bind_optim(py::module_ module);

}  // namespace pdd::bindings
