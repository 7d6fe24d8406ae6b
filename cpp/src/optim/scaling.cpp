// Scaling in three stages: geometric means undo the caller's choice of units, Ruiz's sweeps bring
// the largest entry of each row and column to 1, and two scalars size the solution and the cost.

#include <algorithm>
#include <bit>
#include <cstdint>

#include "optim/problem.hpp"

namespace pdd::optim {
namespace {

// log2 |value| to within 0.09, read from the bits.
double rough_log2(double value) {
  return static_cast<double>(std::bit_cast<std::int64_t>(std::abs(value))) * 0x1p-52 - 1023;
}

double power_of_two(double value) { return std::exp2(std::round(std::log2(value))); }

// Column factors that, with row factors, bring the logarithms of the entries of C closest to 0
// (Curtis and Reid, 1972). The roots of P's diagonal count as one more row, and q as another.
Vector geometric_columns(const Problem& problem) {
  struct Entry {
    int row, col;
    double log;
  };
  const Index rows = problem.rows() + 2;
  std::vector<Entry> entries;
  entries.reserve(problem.C.entries() + 2 * problem.variables());
  Vector row_counts = Vector::Zero(rows), col_counts = Vector::Zero(problem.variables());
  const auto add = [&](Index i, Index j, double value) {
    if (value == 0) return;
    entries.push_back({static_cast<int>(i), static_cast<int>(j), rough_log2(value)});
    ++row_counts[i];
    ++col_counts[j];
  };
  problem.C.for_each(add);
  const Vector diagonal = problem.P.diagonal().max(0.0);
  for (Index j = 0; j < problem.variables(); ++j) {
    add(rows - 2, j, std::sqrt(diagonal[j]));
    // A linear cost near 0 says nothing of a variable that P already sizes.
    if (diagonal[j] == 0) add(rows - 1, j, problem.q[j]);
  }

  Vector row_logs(rows), col_logs = Vector::Zero(problem.variables()), sums(problem.variables());
  for (int sweep = 0; sweep < 40; ++sweep) {
    row_logs.setZero();
    for (const Entry& entry : entries) row_logs[entry.row] -= entry.log + col_logs[entry.col];
    row_logs /= row_counts.max(1.0);
    sums.setZero();
    for (const Entry& entry : entries) sums[entry.col] -= entry.log + row_logs[entry.row];
    sums /= col_counts.max(1.0);
    const double change = largest(sums - col_logs);
    col_logs = sums;
    if (change < 0.1) break;
  }
  return (col_logs * std::log(2.0)).exp();
}

double median_or(std::vector<double> values, double fallback) {
  std::erase_if(values, [](double value) { return value == 0 || !std::isfinite(value); });
  if (values.empty()) return fallback;
  for (double& value : values) value = std::abs(value);
  const auto middle = values.begin() + static_cast<Index>((values.size() - 1) / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

// The largest entry of each row of diag(left) M diag(right).
Vector row_peaks(const RowMatrix& matrix, const Vector& left, const Vector& right) {
  Vector peaks(matrix.rows());
  for (Index i = 0; i < matrix.rows(); ++i) {
    double peak = 0;
    matrix.for_row(i, [&](Index j, double v) { peak = std::max(peak, std::abs(v) * right[j]); });
    peaks[i] = peak * left[i];
  }
  return peaks;
}

Vector or_one(const Vector& values) { return (values > 0).select(values, 1.0); }

// The size expected of the scaled solution: that of the limits, or else where the cost is least.
double solution_size(const Problem& problem, const Vector& cols, const Vector& rows,
                     const Vector& diagonal) {
  // Each limit as the distance that it allows from the origin: negative if it excludes the origin.
  Vector limits(rows.size() + 2 * cols.size());
  limits << (row_peaks(problem.C, rows, cols) > 0).select(problem.rhs * rows, 0.0),
      -problem.box.lower / cols, problem.box.upper / cols;
  limits.head(problem.equalities) = -limits.head(problem.equalities).abs();
  limits = limits.isFinite().select(limits, 0.0);
  // Files often hold 1e-16 where 0 is meant.
  const double demand = -limits.minCoeff();
  const double noise = std::max(1e-13 * largest(limits), 1e-9 * demand);
  // And a huge limit where none is meant.
  if (demand > noise) limits = (limits > 1e6 * demand).select(0.0, limits);
  const double unconstrained = median_or(to_std(problem.q / (diagonal * cols)), kInfinity);
  const double size = median_or(to_std((limits.abs() > noise).select(limits, 0.0)), unconstrained);
  return std::isfinite(size) ? size : 1;
}

}  // namespace

void scale(Problem& problem) {
  const Vector diagonal = problem.P.diagonal().max(0.0);
  Vector cols = geometric_columns(problem);
  Vector rows = or_one(row_peaks(problem.C, Vector::Ones(problem.rows()), cols)).inverse();
  for (int sweep = 0; sweep < 4; ++sweep) {
    // No entry of a semidefinite matrix is above its diagonal, which can stand for it.
    Vector peaks = diagonal * cols.square();
    peaks = (peaks / median_or(to_std(peaks), 1)).sqrt();
    problem.C.for_each([&](Index i, Index j, double value) {
      peaks[j] = std::max(peaks[j], std::abs(value) * rows[i] * cols[j]);
    });
    cols /= problem.rows() > 0 ? Vector(or_one(peaks).sqrt()) : or_one(peaks);
    rows /= or_one(row_peaks(problem.C, rows, cols));
  }
  const double size = solution_size(problem, cols, rows, diagonal);
  cols = (cols * size).unaryExpr(&power_of_two);
  rows = or_one(row_peaks(problem.C, Vector::Ones(problem.rows()), cols)).inverse();
  // A row of zeros is sized by its limit.
  rows = (row_peaks(problem.C, rows, cols) > 0).select(rows, or_one(problem.rhs.abs()).inverse());
  rows = rows.unaryExpr(&power_of_two);
  const Vector costs = (diagonal * cols.square()).max((problem.q * cols).abs());
  const double cost = power_of_two(median_or(to_std(costs), 1));

  problem.P.transform([&](Index i, Index j, double v) { return v * cols[i] * (cols[j] / cost); });
  problem.C.transform([&](Index i, Index j, double v) { return v * cols[j] * rows[i]; });
  problem.q *= cols / cost;
  problem.rhs *= rows;
  problem.box.lower /= cols;
  problem.box.upper /= cols;
  problem.x_units = cols;
  problem.row_units = rows.inverse();
  problem.cost_unit = cost;
}

}  // namespace pdd::optim
