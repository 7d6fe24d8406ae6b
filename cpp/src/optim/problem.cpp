#include "optim/problem.hpp"

#include <algorithm>
#include <string>

#include "optim/checks.hpp"
#include "optim/kkt_system.hpp"
#include "support/require.hpp"

namespace pdd::optim {
namespace {

// The largest relative error of a number rounded to six significant digits.
constexpr double kRounding = 5e-6;

void check_shape(const std::string& field, MatrixView<const double> matrix, std::size_t variables) {
  if (matrix.rows > 0 && matrix.cols != variables) {
    throw InputError(field + " must have " + std::to_string(variables) +
                     " columns, one for each entry of q, got " + std::to_string(matrix.cols));
  }
  support::require_at_most("the number of entries of " + field,
                           static_cast<double>(matrix.rows * variables), kMaxMatrixEntries);
}

// Looking at the stored entries alone spares a second pass over a sparse matrix's zeros.
bool usable(const RowMatrix& matrix) {
  bool all = true;
  matrix.for_each([&](Index, Index, double value) { all &= std::abs(value) <= kLargestEntry; });
  return all;
}

std::vector<const double*> rows_of(MatrixView<const double> matrix) {
  std::vector<const double*> rows(matrix.rows);
  for (std::size_t i = 0; i < matrix.rows; ++i) rows[i] = matrix.row(i).data();
  return rows;
}

// The size of each variable's entries in P. A diagonal of zero, or rounded below it, borrows a
// share of the largest, so that noise at the last digit of that one passes.
Vector diagonal_roots(MatrixView<const double> hessian) {
  Vector diagonal(hessian.rows);
  for (Index j = 0; j < diagonal.size(); ++j) diagonal[j] = hessian(j, j);
  const double least = std::max(1e-9 * diagonal.maxCoeff(), 1e-300);
  return (diagonal > 0).select(diagonal, least).sqrt();
}

RowMatrix symmetric_hessian(MatrixView<const double> hessian) {
  const auto size = static_cast<Index>(hessian.rows);
  RowMatrix matrix(rows_of(hessian), size);
  if (!usable(matrix)) check_entries("P", hessian);
  const Vector roots = diagonal_roots(hessian);
  bool exact = true;
  matrix.for_each([&](Index i, Index j, double value) {
    const double mirror = hessian(j, i);
    exact &= value == mirror;
    if (std::abs(value - mirror) <= 2 * kRounding * roots[i] * roots[j]) return;
    const auto entry = [](Index row, Index col, double shown) {
      return "P[" + std::to_string(row) + ", " + std::to_string(col) +
             "] = " + support::show(shown);
    };
    throw InputError("P must be symmetric, with both triangles given: " + entry(i, j, value) +
                     " but " + entry(j, i, mirror));
  });
  if (exact) return matrix;
  const Eigen::Map<const Eigen::MatrixXd> given(hessian.data, size, size);
  const Eigen::MatrixXd mean = 0.5 * (given + given.transpose());
  return {rows_of({mean.data(), hessian.rows, hessian.rows}), size};
}

// Rounding moves a row's entries by at most kRounding times their sum, so by Gershgorin's theorem
// adding that much to the diagonal restores any semidefinite matrix that was only rounded.
void check_convex(const RowMatrix& hessian, const Vector& roots, Clock& clock) {
  RowMatrix unit = hessian;
  unit.transform([&](Index i, Index j, double value) { return value / (roots[i] * roots[j]); });
  const Vector sums = unit.terms(Vector::Ones(roots.size()));
  if ((2 * unit.diagonal() >= sums).all()) return;
  const RowMatrix no_rows({}, roots.size());
  KktSystem system(unit, no_rows, clock);
  support::require(system.factor_exactly(kRounding * sums.max(1.0), {}),
                   "P must be positive semidefinite, but has a negative eigenvalue that rounding "
                   "to six digits cannot explain");
}

}  // namespace

Vector Problem::starting_bound_multipliers(const Vector& x, const Vector& y) const {
  if (largest(y) == 0) return Vector::Zero(x.size());
  const Vector push = -lagrangian_gradient(x, y);
  return (x == box.lower).select(push.min(0.0), 0.0) + (x == box.upper).select(push.max(0.0), 0.0);
}

void check_program(const QuadraticProgram& program) {
  const std::size_t size = program.q.size();
  support::require(size > 0, "q must have at least one entry");
  support::require_at_most("the number of variables", static_cast<double>(size), kMaxVariables);
  support::require_at_most("the number of constraints",
                           static_cast<double>(program.G.rows + program.A.rows), kMaxConstraints);
  if (program.P.rows != size || program.P.cols != size) {
    throw InputError("P must be " + std::to_string(size) + " by " + std::to_string(size) +
                     " to match q, got " + std::to_string(program.P.rows) + " by " +
                     std::to_string(program.P.cols));
  }
  check_shape("G", program.G, size);
  check_shape("A", program.A, size);
  check_entries("q", program.q, size);
  check_upper_limits("h", program.h, program.G.rows);
  check_entries("b", program.b, program.A.rows);
  check_bounds(program.lb, program.ub, size);
}

Problem prepare(const QuadraticProgram& program, double far, Clock& clock) {
  Problem problem;
  problem.q = to_vector(program.q);
  const Index size = problem.variables();
  problem.P = symmetric_hessian(program.P);
  check_convex(problem.P, diagonal_roots(program.P), clock);

  std::vector<const double*> rows = rows_of(program.A);
  std::vector<double> rhs(program.b.begin(), program.b.end());
  problem.equalities = static_cast<Index>(rows.size());
  for (std::size_t i = 0; i < program.G.rows; ++i) {
    if (program.h[i] > far) continue;
    rows.push_back(program.G.row(i).data());
    rhs.push_back(program.h[i]);
    problem.source_rows.push_back(i);
  }
  problem.C = RowMatrix(rows, size);
  problem.rhs = to_vector(rhs);
  if (!usable(problem.C) || problem.source_rows.size() < program.G.rows) {
    check_entries("G", program.G);
    check_entries("A", program.A);
  }
  const Vector lower = to_vector_or(program.lb, size, -kInfinity);
  const Vector upper = to_vector_or(program.ub, size, kInfinity);
  problem.box = {(lower < -far).select(-kInfinity, lower), (upper > far).select(kInfinity, upper)};
  scale(problem);
  return problem;
}

}  // namespace pdd::optim
