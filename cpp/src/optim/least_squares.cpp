#include "pdd/optim/least_squares.hpp"

#include <algorithm>
#include <random>
#include <string>

#include "optim/bounded_fit.hpp"
#include "optim/checks.hpp"
#include "optim/monitor.hpp"
#include "optim/projected_gradient.hpp"
#include "support/require.hpp"

namespace pdd::optim {
namespace {

constexpr std::size_t kSketchRows = 128;

struct Fit {
  MatrixView<const double> matrix;
  Vector target, norms;
  Box box;
};

Fit checked(const LeastSquares& problem) {
  const auto& matrix = problem.A;
  support::require(matrix.cols > 0, "A must have at least one column");
  support::require_at_most("the number of entries of A",
                           static_cast<double>(matrix.rows) * static_cast<double>(matrix.cols),
                           kMaxMatrixEntries);
  check_entries("b", problem.b, matrix.rows);
  const std::vector<double> zeros(matrix.cols);
  check_bounds(problem.lb.empty() ? zeros : problem.lb, problem.ub, matrix.cols);
  const auto size = static_cast<Index>(matrix.cols);
  Fit fit{matrix,
          to_vector(problem.b),
          column_norms(matrix),
          {to_vector_or(problem.lb, size, 0), to_vector_or(problem.ub, size, kInfinity)}};
  // The norms show any bad entry, which spares a second pass over a good matrix.
  if (!(fit.norms <= kLargestEntry).all()) check_entries("A", matrix);
  for (Index j = 0; j < size; ++j) {
    for (std::size_t i = 0; fit.norms[j] < 1 / kLargestEntry && i < matrix.rows; ++i) {
      if (matrix(i, j) == 0) continue;
      throw InputError("column " + std::to_string(j) + " of A is below 1e-100 in size: rescale it");
    }
  }
  support::require(largest(fit.target) == 0 || largest(fit.target) >= 1 / kLargestEntry,
                   "b is below 1e-100 in size: rescale it");
  return fit;
}

// Optimal means that no column which may move is correlated with the residual, beyond rounding.
Point judge(const Fit& fit, const Vector& proposed, double tolerance, double noise) {
  Point point;
  point.x = fit.box.clip(proposed);
  Vector residual(fit.target.size());
  Vector gradient = Vector::Zero(point.x.size());
  // Both products on a few rows at a time, so that the matrix is read from memory once.
  constexpr std::size_t kBlock = 8;
  for (std::size_t first = 0; first < fit.matrix.rows; first += kBlock) {
    const std::size_t rows = std::min(kBlock, fit.matrix.rows - first);
    const double* block = fit.matrix.row(first).data();
    double* part = residual.data() + first;
    kernels().multiply(block, rows, fit.matrix.cols, point.x.data(), part);
    for (std::size_t i = 0; i < rows; ++i) part[i] -= fit.target.data()[first + i];
    kernels().add_transposed(block, rows, fit.matrix.cols, part, gradient.data());
  }
  const double length = norm(residual);
  const double rounding = noise * (norm(fit.target) + (point.x.abs() * fit.norms).sum());
  point.objective = 0.5 * length * length;
  point.z_box = Vector::Zero(point.x.size());
  Residuals& found = point.residuals;
  found.relative_error = std::isfinite(length) ? 0 : kInfinity;
  for (Index j = 0; j < gradient.size(); ++j) {
    if (gradient[j] == 0) continue;
    if (point.x[j] == fit.box.bound_for(j, -gradient[j])) {
      point.z_box[j] = -gradient[j];
      continue;
    }
    const double slope = std::abs(gradient[j]);
    found.dual = std::max(found.dual, slope);
    found.gap += slope * std::abs(point.x[j]);
    found.relative_error =
        std::max(found.relative_error, slope / (fit.norms[j] * (length + rounding / tolerance)));
  }
  // A fit this close cannot be bettered by more than it misses.
  if (length > 0) {
    found.relative_error = std::min(found.relative_error, 1e4 * length / norm(fit.target));
  }
  return point;
}

// A start from the same problem with its rows added, under random signs, into a few. Columns as
// alike as P&L profiles keep their relations, so most iterations are done on the small matrix.
Vector sketched_start(const Fit& fit, Monitor& monitor) {
  const std::size_t cols = fit.matrix.cols;
  Vector origin = Vector::Zero(fit.norms.size());
  if (fit.matrix.rows < 4 * kSketchRows || cols < kSketchRows) return origin;
  std::vector<double> sums(kSketchRows * cols);
  Vector target = Vector::Zero(kSketchRows);
  std::minstd_rand signs;  // NOLINT: the same signs on every call, for repeatable results
  for (std::size_t i = 0; i < fit.matrix.rows; ++i) {
    const double sign = signs() > std::minstd_rand::max() / 2 ? 1 : -1;
    kernels().add_scaled(sign, fit.matrix.row(i).data(), &sums[i % kSketchRows * cols], cols);
    target[static_cast<Index>(i % kSketchRows)] += sign * fit.target[static_cast<Index>(i)];
  }
  const MatrixView<const double> sketch{sums.data(), kSketchRows, cols};
  const Vector norms = column_norms(sketch);
  BoundedFit small(sketch, norms, target, fit.box, monitor.clock());
  // With too many free columns the sketch says little about the whole.
  const bool finished = small.run(origin, [&](const Vector& x) {
    return monitor.pass(x, {}) || 3 * small.free_count() > 2 * static_cast<Index>(kSketchRows);
  });
  return finished ? small.x() : origin;
}

void by_active_set(const Fit& fit, const Start& start, Monitor& monitor) {
  const Vector none;
  const Settings& settings = monitor.settings();
  monitor.plan(1000 + 30 * fit.norms.size(), 0);
  const Vector given = to_vector_or(start.x, fit.norms.size(), 0);
  if (settings.max_iterations == 0) {
    monitor.examine(given, none);
    return;
  }
  const Vector first = start.x.empty() ? sketched_start(fit, monitor) : given;
  if (monitor.stopped()) return;
  BoundedFit search(fit.matrix, fit.norms, fit.target, fit.box, monitor.clock());
  if (search.run(first, [&](const Vector& x) { return monitor.pass(x, none); })) {
    monitor.examine(search.x(), none);
  }
}

// Runs on u = x / units, in which every column and the target have a length near 1.
void by_projected_gradient(const Fit& fit, const Vector& units, const Start& start,
                           Monitor& monitor) {
  const double weight = 1 / std::pow(largest(units * fit.norms), 2);
  const Vector outer = units * (std::isfinite(weight) ? weight : 1);
  Vector x(units.size()), image(fit.target.size());
  const auto apply = [&](const Vector& u, bool with_target, Vector& out) {
    x = u * units;
    multiply(fit.matrix, x, image);
    if (with_target) image -= fit.target;
    multiply_transposed(fit.matrix, image, out);
    out *= outer;
  };
  const QuadraticFunction function{
      .gradient = [&](const Vector& u, Vector& out) { apply(u, true, out); },
      .curvature =
          [&](const Vector& direction, Vector& out) {
            apply(direction, false, out);
            return weight * dot(image, image);
          },
      .work = 2.0 * static_cast<double>(fit.matrix.values().size())};
  const Box box{fit.box.lower / units, fit.box.upper / units};
  projected_gradient(function, box, box.clip(to_vector_or(start.x, units.size(), 0) / units),
                     monitor);
}

// Powers of two, so that bounds survive the change of units exactly.
Vector natural_units(const Fit& fit) {
  const double reach = norm(fit.target) > 0 ? norm(fit.target) : 1;
  return fit.norms.unaryExpr([&](double length) {
    return length > 0 ? std::exp2(std::round(std::log2(reach / length))) : 1;
  });
}

}  // namespace

Solution solve_nnls(const LeastSquares& problem, const Settings& settings, const Start& start,
                    const Control& control) {
  const Method method = settings.method == Method::automatic ? Method::active_set : settings.method;
  if (method != Method::active_set && method != Method::projected_gradient) {
    throw InputError("method '" + std::string(name(method)) +
                     "' cannot take a least-squares problem: use active-set or projected-gradient, "
                     "or give A'A to solve_qp");
  }
  check_settings(settings);
  Clock clock(settings.time_limit, control);
  const Fit fit = checked(problem);
  check_start(start, fit.matrix.cols, 0, 0);

  const Vector units =
      method == Method::active_set ? Vector::Ones(fit.norms.size()) : natural_units(fit);
  // The active set ends by itself. The gradient stops at the first point that passes, which on
  // nearly dependent columns is only as good as the test is strict.
  const double noise = (method == Method::active_set ? 32 : 2) * kEpsilon;
  Monitor monitor(settings, clock, [&](const Vector& u, const Vector&) {
    return judge(fit, u * units, settings.tolerance, noise);
  });
  if (method == Method::active_set) {
    by_active_set(fit, start, monitor);
  } else {
    by_projected_gradient(fit, units, start, monitor);
  }
  Solution solution = monitor.conclude(method);
  solution.x = to_std(monitor.answer().x);
  solution.z_box = to_std(monitor.answer().z_box);
  return solution;
}

}  // namespace pdd::optim
