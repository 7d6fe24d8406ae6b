#pragma once
// A triangular square root of a correlation matrix, which may be singular.

#include <cstdint>
#include <vector>

#include "impairment/simulation/brownian_kernel.hpp"
#include "pdd/control.hpp"
#include "pdd/matrix_view.hpp"
#include "support/aligned.hpp"

namespace pdd::impairment {

/// Cholesky with the largest remaining variance as pivot, which stops at the matrix's rank.
class CorrelationRoot {
 public:
  /// Throws unless the matrix is a valid correlation matrix, to rounding.
  CorrelationRoot(MatrixView<const double> correlation, const Control& control);

  std::size_t rank() const { return rank_; }
  /// Which row of the matrix a row of the root stands for.
  std::size_t source_of(std::size_t row) const { return order_[row]; }
  /// Each row has a length of 1.
  double operator()(std::size_t row, std::size_t column) const {
    return strips_[place(row, column)];
  }

 private:
  static constexpr std::size_t kRows = kStripWidth<double>;

  std::size_t place(std::size_t row, std::size_t column) const {
    return (row / kRows * size_ + column) * kRows + row % kRows;
  }
  double& at(std::size_t row, std::size_t column) { return strips_[place(row, column)]; }
  void find_unexplained(std::size_t row);
  bool add_column();
  void normalise_rows();

  MatrixView<const double> correlation_;
  std::size_t size_, rank_ = 0;
  std::vector<std::size_t> order_;
  /// kRows rows at a time, column by column.
  support::AlignedVector<double> strips_;
  /// What the columns so far leave of each row's variance, and of its covariance with one row.
  std::vector<double> variances_, covariances_;
};

/// Correlations and their sums may be off by this much.
inline constexpr double kCorrelationRounding = 1e-8;

}  // namespace pdd::impairment
