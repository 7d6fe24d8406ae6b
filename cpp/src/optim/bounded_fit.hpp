#pragma once
// The active-set method for least squares with bounds (Lawson and Hanson, 1974; Stark and Parker,
// 1995), on a QR factorisation of the free columns.

#include <functional>
#include <vector>

#include "optim/clock.hpp"
#include "optim/column_qr.hpp"

namespace pdd::optim {

/// The Euclidean norm of each column.
Vector column_norms(MatrixView<const double> matrix);

class BoundedFit {
 public:
  /// Told of each new point; returns true to stop.
  using Observer = std::function<bool(const Vector& x)>;

  /// Keeps references to its arguments. `norms` are those of the columns.
  BoundedFit(MatrixView<const double> matrix, const Vector& norms, const Vector& target,
             const Box& box, Clock& clock);

  /// Minimises |matrix x - target| from `start`. False if the observer stopped it.
  bool run(const Vector& start, const Observer& observer);

  const Vector& x() const { return x_; }
  /// target - matrix x, orthogonal to the free columns to rounding however small it is.
  const Vector& residual() const { return residual_; }
  Index free_count() const { return static_cast<Index>(free_.size()); }

  /// A column must differ from the span of the free ones by this share of some row's size.
  double resolution = 2e-14;

 private:
  enum class State : char { kHeld, kFree, kRefused };

  const Vector& column(Index j);
  double promise(Index j, double slope) const;
  double fill_pool();
  Index best_in_pool(double& best);
  bool release(Index j, bool must_help);
  void hold(Index position);
  void settle();
  void refresh();
  double misfit();

  MatrixView<const double> matrix_;
  const Vector& norms_;
  const Vector& target_;
  const Box& box_;
  Clock& clock_;

  Vector x_;
  /// target - matrix x is Q pending_ + residual_.
  Vector pending_, residual_;
  double cleaned_at_ = 0;
  ColumnQr qr_;
  std::vector<Index> free_, pool_;
  std::vector<State> states_;
  /// Contiguous copies of the columns met so far, and the largest share of one in each row.
  std::vector<Vector> columns_;
  Vector row_sizes_;
};

}  // namespace pdd::optim
