#pragma once

#include <vector>

#include "optim/clock.hpp"
#include "optim/vectors.hpp"

namespace pdd::optim {

/// L D L' of a sparse symmetric matrix whose diagonal changes from call to call, a row of L at a
/// time (Davis, 2005). Unlike Eigen's, it finds the pattern of each row only once, runs the full
/// corner of L in the vector kernels, and can be cancelled.
class SparseLdlt {
 public:
  struct Entry {
    int index;
    double value;
  };
  /// Row k holds its entries left of the diagonal, in any order.
  using Rows = std::vector<std::vector<Entry>>;

  explicit SparseLdlt(Rows rows);

  /// Twice the multiply-adds in one factorisation.
  double work() const { return work_; }
  /// False if a pivot's sign is not that of `signs`.
  bool factor(const Vector& diagonal, const Vector& signs, Clock& clock);
  void solve(Vector& x) const;

 private:
  template <class Visit>
  void walk_pattern(Visit&& visit) const;
  void lay_out();

  Rows rows_;
  std::vector<int> parents_;
  double work_ = 0;
  /// Columns from this one on are full.
  int corner_ = 0;
  /// L by columns, and the columns met in each of its rows.
  std::vector<std::size_t> column_starts_, row_starts_;
  std::vector<int> row_of_, column_of_;
  std::vector<double> values_;
  Vector inverse_pivots_;
};

}  // namespace pdd::optim
