#pragma once

#include <vector>

#include "optim/clock.hpp"
#include "optim/row_matrix.hpp"
#include "pdd/optim/quadratic.hpp"

namespace pdd::optim {

/// A quadratic program as the methods see it: equalities, then inequalities, in one matrix.
/// Its units are powers of two, so every sum and product on it is the caller's own, digit for
/// digit: a condition that holds here holds on the unscaled problem.
struct Problem {
  RowMatrix P;
  Vector q;
  RowMatrix C;
  Vector rhs;
  Index equalities = 0;
  Box box;

  /// The caller's value is this problem's times its unit.
  Vector x_units, row_units;
  double cost_unit = 1;
  /// The row of G behind each inequality. Rows without a limit are left out.
  std::vector<std::size_t> source_rows;

  Index variables() const { return q.size(); }
  Index rows() const { return rhs.size(); }
  Index inequalities() const { return rows() - equalities; }
  /// Multiply-adds in one product by P and by C.
  double work() const { return static_cast<double>(P.entries() + C.entries() + variables()); }
  /// The objective's gradient plus C'y.
  Vector lagrangian_gradient(const Vector& x, const Vector& y) const {
    return P.times(x) + q + C.transposed_times(y);
  }
  /// The multipliers that a warm start implies for the bounds it touches; zeros for a cold one.
  Vector starting_bound_multipliers(const Vector& x, const Vector& y) const;
  /// Raises negative multipliers of inequalities to 0.
  void project(Vector& y) const { y.tail(inequalities()) = y.tail(inequalities()).max(0.0); }
};

/// Throws InputError for a wrong shape, size or entry.
void check_program(const QuadraticProgram& program);
/// Copies and scales a checked program, without the bounds and limits that are beyond `far`.
/// Throws InputError if P is not symmetric and positive semidefinite.
Problem prepare(const QuadraticProgram& program, double far, Clock& clock);

/// Brings the entries of the problem, and those expected of its solution, near 1.
void scale(Problem& problem);

}  // namespace pdd::optim
