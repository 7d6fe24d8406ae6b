#include "optim/diagnosis.hpp"

#include <algorithm>

#include "optim/bounded_fit.hpp"

namespace pdd::optim {
namespace {

// A certificate is exact for data changed by this relative amount.
constexpr double kExact = 1e-12;
// And what it proves must not vanish under a change of this much.
constexpr double kMargin = 1e-10;

struct Fitted {
  Vector x, residual;
};

Fitted fit(const Table& table, const Vector& target, const Box& box, const Vector& start,
           Clock& clock) {
  const MatrixView<const double> matrix{table.data(), static_cast<std::size_t>(table.rows()),
                                        static_cast<std::size_t>(table.cols())};
  const Vector norms = column_norms(matrix);
  BoundedFit search(matrix, norms, target, box, clock);
  search.resolution = 0.3 * kExact;
  Index iterations = 0;
  search.run(start, [&](const Vector&) {
    return clock.expired() || ++iterations > 1000 + 30 * table.cols();
  });
  return {search.x(), search.residual()};
}

// Scales the largest entry to 1 and drops those that are only rounding.
bool normalise(Vector& values) {
  const double size = largest(values);
  if (!(size > 0 && size < kInfinity)) return false;
  values = (values.abs() > 1e-14 * size).select(values / size, 0.0);
  return true;
}

}  // namespace

// Least squares on Cx + s = rhs, with slacks s >= 0 on the inequalities. Rows join as they are
// found violated, since a slack for each of many rows would make the matrix huge.
const Vector& Diagnosis::nearest_feasible(const Vector& start) {
  if (nearest_.size() > 0) return nearest_;
  const Problem& p = problem_;
  const Index size = p.variables();
  nearest_ = p.box.clip(start);
  violation_ = Vector::Zero(p.rows());
  std::vector<Index> rows, waiting;
  for (Index i = 0; i < p.rows(); ++i) (i < p.equalities ? rows : waiting).push_back(i);
  for (bool first = true; !test_.feasible(nearest_) && !clock_.expired(); first = false) {
    const Vector excess = p.C.times(nearest_) - p.rhs;
    std::ranges::sort(waiting, {}, [&](Index i) { return std::pair(excess[i], i); });
    Index joined = 0;
    for (; !waiting.empty() && joined < 2 * size + 50; ++joined) {
      if (excess[waiting.back()] <= 0 && p.inequalities() > 2 * size + 50) break;
      rows.push_back(waiting.back());
      waiting.pop_back();
    }
    if (joined == 0 && !first) break;

    const auto count = static_cast<Index>(rows.size());
    const Index slacks = count - p.equalities;
    Table table = Table::Zero(count, size + slacks);
    Vector target(count), from(size + slacks);
    Box box{Vector::Zero(size + slacks), Vector::Constant(size + slacks, kInfinity)};
    box.lower.head(size) = p.box.lower;
    box.upper.head(size) = p.box.upper;
    from.head(size) = nearest_;
    for (Index k = 0; k < count; ++k) {
      p.C.for_row(rows[k], [&](Index j, double value) { table(k, j) = value; });
      target[k] = p.rhs[rows[k]];
      if (k < p.equalities) continue;
      table(k, size + k - p.equalities) = 1;
      from[size + k - p.equalities] = -excess[rows[k]];
    }
    const Fitted found = fit(table, target, box, from, clock_);
    nearest_ = found.x.head(size);
    for (Index k = 0; k < count; ++k) violation_[rows[k]] = -found.residual[k];
    if (proves_infeasible(violation_)) break;
  }
  return nearest_;
}

bool Diagnosis::proves_infeasible(Vector multipliers) {
  const Problem& p = problem_;
  p.project(multipliers);
  if (!normalise(multipliers)) return false;
  const Vector combined = p.C.transposed_times(multipliers);
  const Vector terms = p.C.transposed_terms(multipliers);
  Vector on_bounds = Vector::Zero(p.variables());
  double value = dot(p.rhs, multipliers);
  double size = (p.rhs * multipliers).abs().sum();
  for (Index j = 0; j < combined.size(); ++j) {
    if (std::abs(combined[j]) <= kExact * terms[j] + 1e-14) continue;
    const double bound = p.box.bound_for(j, -combined[j]);
    if (std::isinf(bound)) return false;
    on_bounds[j] = -combined[j];
    value += on_bounds[j] * bound;
    size += terms[j] * std::abs(bound);
  }
  // What was taken for rounding must be too small to matter at the nearest point.
  const double neglected = ((combined + on_bounds) * nearest_).abs().sum();
  if (!(value < -kMargin * size - 10 * neglected)) return false;
  y = multipliers / -value;
  z_box = on_bounds / -value;
  return true;
}

// What is left of -q after taking off the range of P and the cone of the constraints' normals.
Vector Diagnosis::steepest_ray() {
  const Problem& p = problem_;
  const Index size = p.variables();
  const Index count = 2 * size + p.rows();
  Table table = Table::Zero(size, count);
  p.P.for_each([&](Index i, Index j, double value) { table(i, j) = value; });
  p.C.for_each([&](Index i, Index j, double value) { table(j, 2 * size + i) = value; });
  Box box{Vector::Constant(count, -kInfinity), Vector::Constant(count, kInfinity)};
  box.lower.tail(p.inequalities()).setZero();
  for (Index j = 0; j < size; ++j) {
    table(j, size + j) = 1;
    if (std::isinf(p.box.lower[j])) box.lower[size + j] = 0;
    if (std::isinf(p.box.upper[j])) box.upper[size + j] = 0;
  }
  return fit(table, -p.q, box, Vector::Zero(count), clock_).residual;
}

bool Diagnosis::proves_unbounded(Vector direction) {
  const Problem& p = problem_;
  for (Index j = 0; j < direction.size(); ++j) {
    if (std::isfinite(p.box.bound_for(j, direction[j]))) direction[j] = 0;
  }
  if (!normalise(direction)) return false;
  const double slope = dot(p.q, direction);
  if (!(slope < -kMargin * ((p.q * direction).abs().sum() + largest(p.q)))) return false;
  const Vector rounding = direction.abs() + 0.01;
  Vector drift = p.C.times(direction);
  p.project(drift);
  if ((drift.abs() > kExact * p.C.terms(rounding)).any()) return false;
  if ((p.P.times(direction).abs() > kExact * p.P.terms(rounding)).any()) return false;
  ray = direction / -slope;
  return true;
}

std::optional<Status> Diagnosis::operator()(const Point& hint) {
  // A diverging run would make a poor start.
  const bool usable = largest(hint.x) < 1e6 && test_.feasible(hint.x);
  if (!test_.feasible(nearest_feasible(usable ? hint.x : Vector::Zero(hint.x.size())))) {
    if (proves_infeasible(violation_) || proves_infeasible(hint.y)) return Status::infeasible;
    return std::nullopt;
  }
  const bool boxed = problem_.box.lower.allFinite() && problem_.box.upper.allFinite();
  if (boxed || largest(problem_.q) == 0) return std::nullopt;
  if (proves_unbounded(hint.x) || proves_unbounded(steepest_ray())) return Status::unbounded;
  return std::nullopt;
}

}  // namespace pdd::optim
