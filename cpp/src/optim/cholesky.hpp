#pragma once

#include "optim/clock.hpp"
#include "optim/vectors.hpp"

namespace pdd::optim {

/// A dense factorisation L L'. Unlike Eigen's, it runs at the processor's full vector width and
/// can be cancelled.
class Cholesky {
 public:
  /// Factors `matrix` + diag(d) + `roots` `roots`', where `roots` may have no columns.
  /// False if that is not positive definite.
  bool factor(const Table& matrix, const Vector& d, const Table& roots, Clock& clock);
  /// x <- inverse(L) x
  void solve_lower(Vector& x) const;
  /// x <- inverse(L') x
  void solve_upper(Vector& x) const;

 private:
  Table lower_;
};

}  // namespace pdd::optim
