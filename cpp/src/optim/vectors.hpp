#pragma once
// The solvers' vector type. Its arithmetic is entry by entry.

#include <Eigen/Core>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "optim/linear_kernel.hpp"
#include "pdd/matrix_view.hpp"

namespace pdd::optim {

using Vector = Eigen::ArrayXd;
using Table = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Index = Eigen::Index;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

inline const LinearKernels& kernels() {
  static const LinearKernels chosen = PDD_KERNEL(linear_kernels)();
  return chosen;
}

inline double dot(const Vector& a, const Vector& b) {
  return kernels().dot(a.data(), b.data(), a.size());
}
inline double norm(const Vector& a) { return std::sqrt(dot(a, a)); }
inline void add_scaled(double factor, const Vector& x, Vector& y) {
  kernels().add_scaled(factor, x.data(), y.data(), x.size());
}

/// The largest absolute entry, and 0 for an empty array.
template <class Array>
double largest(const Array& values) {
  return values.size() == 0 ? 0.0 : values.abs().maxCoeff();
}

/// y = M x, where y already has its size.
inline void multiply(MatrixView<const double> matrix, const Vector& x, Vector& y) {
  kernels().multiply(matrix.data, matrix.rows, matrix.cols, x.data(), y.data());
}
/// y = M' x, where y already has its size.
inline void multiply_transposed(MatrixView<const double> matrix, const Vector& x, Vector& y) {
  y.setZero();
  kernels().add_transposed(matrix.data, matrix.rows, matrix.cols, x.data(), y.data());
}

inline Vector to_vector(std::span<const double> values) {
  return Eigen::Map<const Vector>(values.data(), static_cast<Index>(values.size()));
}
inline Vector to_vector_or(std::span<const double> values, Index size, double fill) {
  return values.empty() ? Vector::Constant(size, fill) : to_vector(values);
}
inline std::vector<double> to_std(const Vector& values) { return {values.begin(), values.end()}; }

/// Lower and upper bounds, which may be infinite.
struct Box {
  Vector lower, upper;

  Vector clip(const Vector& x) const { return x.max(lower).min(upper); }
  /// The bound that a multiplier of this sign belongs to.
  double bound_for(Index j, double multiplier) const {
    return multiplier > 0 ? upper[j] : lower[j];
  }
};

}  // namespace pdd::optim
