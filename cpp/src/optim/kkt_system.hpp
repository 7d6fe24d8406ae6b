#pragma once

#include <memory>

#include "optim/clock.hpp"
#include "optim/row_matrix.hpp"

namespace pdd::optim {

/// A diagonal entry so large that its variable, or its row's multiplier, stays at 0.
inline constexpr double kFrozen = 1e40;

/// Solves  [ P + diag(d)     C'     ] [x]   [top   ]
///         [     C       -diag(w)   ] [y] = [bottom]   for positive d and w,
/// by a sparse LDL' factorisation or, if that would be mostly full, by a dense Cholesky one.
class KktSystem {
 public:
  /// Keeps references to its arguments.
  KktSystem(const RowMatrix& P, const RowMatrix& C, Clock& clock, bool prefer_sparse = false);
  ~KktSystem();
  KktSystem(const KktSystem&) = delete;
  KktSystem& operator=(const KktSystem&) = delete;

  /// False if a pivot has the wrong sign.
  bool factor_exactly(const Vector& d, const Vector& w);
  /// Adds to d and w as much as rounding makes necessary; `solve` then corrects for it.
  bool factor(const Vector& d, const Vector& w);
  /// Replaces the right side by the solution, refined at most so many times.
  void solve(Vector& top, Vector& bottom, int refinements) const;

  class Factorisation;

 private:
  const RowMatrix& P_;
  const RowMatrix& C_;
  std::unique_ptr<Factorisation> factorisation_;
  Vector d_, w_;
  double shift_ = 0;
};

}  // namespace pdd::optim
