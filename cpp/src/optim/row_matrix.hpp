#pragma once

#include <vector>

#include "optim/vectors.hpp"

namespace pdd::optim {

/// A matrix in compressed rows. One that is mostly full keeps its zeros too, so that products run
/// in the dense kernels.
class RowMatrix {
 public:
  RowMatrix() = default;
  /// Copies the rows, each of which has `cols` entries.
  RowMatrix(const std::vector<const double*>& rows, Index cols);

  Index rows() const { return static_cast<Index>(starts_.size()) - 1; }
  Index cols() const { return cols_; }
  Index entries() const { return static_cast<Index>(values_.size()); }
  bool dense() const { return dense_; }

  /// Calls visit(column, value) on each stored entry of a row.
  template <class Visit>
  void for_row(Index row, Visit&& visit) const {
    for (int k = starts_[row]; k < starts_[row + 1]; ++k) visit(Index{columns_[k]}, values_[k]);
  }
  /// Calls visit(row, column, value) on each stored entry.
  template <class Visit>
  void for_each(Visit&& visit) const {
    for (Index i = 0; i < rows(); ++i) for_row(i, [&](Index j, double v) { visit(i, j, v); });
  }
  /// Replaces each stored entry by change(row, column, value).
  template <class Change>
  void transform(Change&& change) {
    for (Index i = 0; i < rows(); ++i) {
      for (int k = starts_[i]; k < starts_[i + 1]; ++k) {
        values_[k] = change(i, Index{columns_[k]}, values_[k]);
      }
    }
  }

  /// y = M x, where y already has its size.
  void multiply(const Vector& x, Vector& y) const;
  /// y += M' x
  void add_transposed(const Vector& x, Vector& y) const;
  Vector times(const Vector& x) const;
  Vector transposed_times(const Vector& x) const;
  /// |M| |x| and |M'| |x|: the size of the terms that a product adds up.
  Vector terms(const Vector& x) const;
  Vector transposed_terms(const Vector& x) const;
  Vector diagonal() const;
  Table to_dense() const;

 private:
  Index cols_ = 0;
  bool dense_ = false;
  std::vector<int> starts_ = {0};
  std::vector<int> columns_;
  std::vector<double> values_;
};

}  // namespace pdd::optim
