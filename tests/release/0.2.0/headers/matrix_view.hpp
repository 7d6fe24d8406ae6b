#pragma once

#include <cstddef>
#include <span>
#include <type_traits>

namespace pdd {

/// A contiguous row-major matrix that someone else owns.
template <class T>
struct MatrixView {
  T* data = nullptr;
  std::size_t rows = 0;
  std::size_t cols = 0;

  T& operator()(std::size_t row, std::size_t col) const { return data[row * cols + col]; }
  std::span<T> row(std::size_t index) const { return {data + index * cols, cols}; }
  std::span<T> values() const { return {data, rows * cols}; }
  bool empty() const { return rows == 0 || cols == 0; }
  operator MatrixView<const T>() const
    requires(!std::is_const_v<T>)
  {
    return {data, rows, cols};
  }
};

}  // namespace pdd
