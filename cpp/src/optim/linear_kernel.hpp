#pragma once
// The solvers' hot loops. Matrices are contiguous and row-major.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::optim {

struct LinearKernels {
  double (*dot)(const double* a, const double* b, std::size_t size);
  /// y += factor * x
  void (*add_scaled)(double factor, const double* x, double* y, std::size_t size);
  /// y += x * x
  void (*add_squares)(const double* x, double* y, std::size_t size);
  /// (a, b) <- (cosine a + sine b, cosine b - sine a)
  void (*rotate)(double cosine, double sine, double* a, double* b, std::size_t size);
  /// y = M x
  void (*multiply)(const double* matrix, std::size_t rows, std::size_t cols, const double* x,
                   double* y);
  /// y += M' x
  void (*add_transposed)(const double* matrix, std::size_t rows, std::size_t cols, const double* x,
                         double* y);
  /// out(i, j) += sign * (row i . row j) for i < rows and j < cols, over `depth` entries of each.
  void (*add_gram)(double sign, const double* matrix, std::size_t stride, std::size_t depth,
                   std::size_t rows, std::size_t cols, double* out, std::size_t out_stride);
};

PDD_DECLARE_KERNELS(LinearKernels linear_kernels();)

}  // namespace pdd::optim
