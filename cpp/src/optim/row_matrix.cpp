#include "optim/row_matrix.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>

namespace pdd::optim {

namespace {

// Most of a sparse matrix is runs of zeros, which are quicker to test together.
constexpr int kRun = 8;

bool all_zero(const double* values) {
  std::uint64_t bits = 0;
  for (int k = 0; k < kRun; ++k) bits |= std::bit_cast<std::uint64_t>(values[k]);
  return bits == 0;
}

}  // namespace

RowMatrix::RowMatrix(const std::vector<const double*>& rows, Index cols) : cols_(cols) {
  const std::size_t all = rows.size() * static_cast<std::size_t>(cols);
  starts_.reserve(rows.size() + 1);
  for (const double* row : rows) {
    for (int j = 0; j < cols; ++j) {
      while (j % kRun == 0 && j + kRun < cols && all_zero(row + j)) j += kRun;
      if (row[j] == 0) continue;
      columns_.push_back(j);
      values_.push_back(row[j]);
    }
    starts_.push_back(static_cast<int>(values_.size()));
    dense_ = 2 * values_.size() > all;
    if (dense_) break;
  }
  if (!dense_) return;
  starts_.resize(rows.size() + 1);
  columns_.resize(all);
  values_.resize(all);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    std::copy_n(rows[i], cols, values_.begin() + starts_[i]);
    std::iota(columns_.begin() + starts_[i], columns_.begin() + starts_[i] + cols, 0);
    starts_[i + 1] = starts_[i] + static_cast<int>(cols);
  }
}

void RowMatrix::multiply(const Vector& x, Vector& y) const {
  if (dense_) return kernels().multiply(values_.data(), rows(), cols_, x.data(), y.data());
  for (Index i = 0; i < rows(); ++i) {
    double total = 0;
    for_row(i, [&](Index j, double value) { total += value * x[j]; });
    y[i] = total;
  }
}

void RowMatrix::add_transposed(const Vector& x, Vector& y) const {
  if (dense_) return kernels().add_transposed(values_.data(), rows(), cols_, x.data(), y.data());
  for (Index i = 0; i < rows(); ++i) {
    const double factor = x[i];
    if (factor != 0) for_row(i, [&](Index j, double value) { y[j] += value * factor; });
  }
}

Vector RowMatrix::times(const Vector& x) const {
  Vector y(rows());
  multiply(x, y);
  return y;
}

Vector RowMatrix::transposed_times(const Vector& x) const {
  Vector y = Vector::Zero(cols_);
  add_transposed(x, y);
  return y;
}

Vector RowMatrix::terms(const Vector& x) const {
  Vector y(rows());
  for (Index i = 0; i < rows(); ++i) {
    double total = 0;
    if (dense_) {
      total = (Eigen::Map<const Vector>(values_.data() + starts_[i], cols_) * x).abs().sum();
    } else {
      for_row(i, [&](Index j, double value) { total += std::abs(value * x[j]); });
    }
    y[i] = total;
  }
  return y;
}

Vector RowMatrix::transposed_terms(const Vector& x) const {
  Vector y = Vector::Zero(cols_);
  for (Index i = 0; i < rows(); ++i) {
    const double factor = x[i];
    if (dense_) {
      y += (Eigen::Map<const Vector>(values_.data() + starts_[i], cols_) * factor).abs();
    } else {
      for_row(i, [&](Index j, double value) { y[j] += std::abs(value * factor); });
    }
  }
  return y;
}

Vector RowMatrix::diagonal() const {
  Vector entries = Vector::Zero(rows());
  for_each([&](Index i, Index j, double value) {
    if (i == j) entries[i] = value;
  });
  return entries;
}

Table RowMatrix::to_dense() const {
  Table matrix = Table::Zero(rows(), cols_);
  for_each([&](Index i, Index j, double value) { matrix(i, j) = value; });
  return matrix;
}

}  // namespace pdd::optim
