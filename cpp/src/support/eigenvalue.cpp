#include "support/eigenvalue.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace pdd::support {
namespace {

// Householder's reflection that clears row `size` left of its last entry before the diagonal. It
// is applied to the lower triangle of the rows above.
void reflect(MatrixView<double> matrix, std::size_t size) {
  std::vector<double> normal(&matrix(size, 0), &matrix(size, size));
  const auto dot = [&](const std::vector<double>& other) {
    return std::inner_product(normal.begin(), normal.end(), other.begin(), 0.0);
  };
  const double length = std::copysign(std::sqrt(dot(normal)), normal.back());
  matrix(size, size - 1) = length;
  if (std::abs(length) < 1e-150) return;
  normal.back() += length;
  const double scale = 1 / std::sqrt(length * normal.back());
  for (double& entry : normal) entry *= scale;

  std::vector<double> image(size);
  for (std::size_t i = 0; i < size; ++i) {
    image[i] = std::transform_reduce(&matrix(i, 0), &matrix(i, i) + 1, normal.begin(), 0.0);
    for (std::size_t j = 0; j < i; ++j) image[j] += matrix(i, j) * normal[i];
  }
  const double along = dot(image) / 2;
  for (std::size_t i = 0; i < size; ++i) image[i] -= along * normal[i];
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      matrix(i, j) -= normal[i] * image[j] + image[i] * normal[j];
  }
}

// That is, whether the matrix less `shift` on its diagonal has only positive pivots.
bool is_under_all_eigenvalues(double shift, MatrixView<double> tridiagonal) {
  double pivot = tridiagonal(0, 0) - shift;
  for (std::size_t i = 1; i < tridiagonal.rows && pivot > 0; ++i) {
    pivot = tridiagonal(i, i) - shift - tridiagonal(i, i - 1) * tridiagonal(i, i - 1) / pivot;
  }
  return pivot > 0;
}

}  // namespace

double lowest_eigenvalue(MatrixView<const double> symmetric, Heartbeat& heartbeat) {
  // In units of the largest entry, no square overflows and no eigenvalue exceeds the size.
  std::vector<double> entries(symmetric.values().begin(), symmetric.values().end());
  double unit = 1e-300;
  for (const double entry : entries) unit = std::max(unit, std::abs(entry));
  for (double& entry : entries) entry /= unit;
  const MatrixView<double> matrix{entries.data(), symmetric.rows, symmetric.cols};
  for (std::size_t row = matrix.rows - 1; row > 1; --row) {
    heartbeat.beat(0);
    reflect(matrix, row);
  }
  auto high = static_cast<double>(matrix.rows);
  double low = -high;
  for (int halving = 0; halving < 80; ++halving) {
    const double middle = (low + high) / 2;
    (is_under_all_eigenvalues(middle, matrix) ? low : high) = middle;
  }
  return high * unit;
}

}  // namespace pdd::support
