#include "optim/optimality.hpp"

#include <algorithm>

namespace pdd::optim {
namespace {

// Terms that cancel, and amounts elsewhere in the problem, count for this share of their size.
constexpr double kIndirect = 1e-3;
// However large the iterates grow, a residual stays under this share of the data. Without it a
// run that diverges on a problem with no solution would in the end pass for solved.
constexpr double kCeiling = 1e-5;
constexpr double kTiny = std::numeric_limits<double>::min();

}  // namespace

OptimalityTest::OptimalityTest(const Problem& problem, double tolerance)
    : problem_(problem), tolerance_(tolerance), rounding_(16 * kEpsilon / tolerance) {
  for (const Vector* limits : {&problem.rhs, &problem.box.lower, &problem.box.upper}) {
    for (const double limit : *limits) {
      if (limit == 0 || std::isinf(limit)) continue;
      least_limit_ = std::min(least_limit_, std::abs(limit));
      greatest_limit_ = std::max(greatest_limit_, std::abs(limit));
    }
  }
  if (greatest_limit_ == 0) {
    least_limit_ = 1;
    greatest_limit_ = kInfinity;
  }
}

OptimalityTest::Rows OptimalityTest::measure_rows(const Vector& x) const {
  const Problem& p = problem_;
  Rows rows{p.C.times(x) - p.rhs, {}, p.C.terms(x), 0};
  rows.violation = rows.excess;
  p.project(rows.violation);
  const double size = largest(x);
  // A row whose terms all vanish is held against the rest, but never against over 1 caller's unit.
  const Vector floor = p.row_units.inverse().min(kIndirect * std::max(size, least_limit_));
  const Vector scale =
      p.rhs.abs() + kIndirect * rows.terms.min(1.0) + floor + rounding_ * rows.terms.max(size);
  const double ceiling = std::max(kCeiling / tolerance_, 1.0) * greatest_limit_;
  rows.error = largest(rows.violation / (scale.min(ceiling) + kTiny));
  return rows;
}

bool OptimalityTest::feasible(const Vector& x) const {
  return x.allFinite() && measure_rows(x).error <= tolerance_;
}

// The gap is one sum, in which a large part of the objective can hide a small part that is wrong.
// This is the largest product of one constraint's slack and multiplier, each against its own scale.
double OptimalityTest::worst_pair(const Point& point, const Rows& rows, const Vector& slope_scale,
                                  double reach) const {
  const Problem& p = problem_;
  const double floor = kIndirect * kIndirect * reach;
  double worst = 0;
  for (Index j = 0; j < p.variables(); ++j) {
    if (point.z_box[j] == 0) continue;
    const double bound = p.box.bound_for(j, point.z_box[j]);
    const double weight = std::min(std::abs(point.z_box[j]) / slope_scale[j], 1.0);
    worst = std::max(worst, weight * std::abs(point.x[j] - bound) / (std::abs(bound) + floor));
  }
  for (Index i = p.equalities; i < p.rows(); ++i) {
    if (point.y[i] == 0) continue;
    double weight = 0;
    p.C.for_row(i, [&](Index j, double entry) {
      weight = std::max(weight, point.y[i] * std::abs(entry) / slope_scale[j]);
    });
    const double slack = -rows.excess[i] / (std::abs(p.rhs[i]) + rows.terms[i] + floor);
    worst = std::max(worst, std::min(weight, 1.0) * slack);
  }
  return worst;
}

Point OptimalityTest::operator()(const Vector& proposed_x, const Vector& proposed_y) const {
  const Problem& p = problem_;
  Point point{p.box.clip(proposed_x), proposed_y, Vector::Zero(p.variables())};
  p.project(point.y);
  if (!proposed_x.allFinite() || !proposed_y.allFinite()) return point;
  const Vector& x = point.x;
  const Vector& y = point.y;
  const Rows rows = measure_rows(x);

  const Vector curved = p.P.times(x), curved_terms = p.P.terms(x);
  const Vector gradient = curved + p.q + p.C.transposed_times(y);
  const Vector row_terms = p.C.transposed_terms(y);
  const double size = std::max(largest(curved), largest(p.q));
  const double ceiling = largest(p.q) > 0 ? std::max(kCeiling / tolerance_, 1.0) * size : kInfinity;
  const double reach = std::max(largest(x), least_limit_);
  // With no linear cost the gradient may vanish, and the limits give the only scale.
  const double reference = largest(p.q) > 0 ? size : std::max(size, std::min(least_limit_, 1.0));
  const Vector scale =
      (p.q.abs().max(curved.abs()) + (kIndirect + rounding_) * (curved_terms + row_terms) +
       (p.x_units / p.cost_unit).min(kIndirect * reference) + rounding_ * size)
          .min(ceiling) +
      kTiny;

  const bool far = largest(x) > 1e6;
  double dual_error = 0;
  double gap = (y * rows.excess).abs().sum();
  for (Index j = 0; j < x.size(); ++j) {
    const double slope = std::abs(gradient[j]);
    const double bound = p.box.bound_for(j, -gradient[j]);
    const double slack = std::abs(x[j] - bound);
    // Far from the data, rounding alone can give a slope the sign or the size that passes.
    const double noise = kEpsilon * (row_terms[j] + (far ? curved_terms[j] : 0));
    if (slope < 8 * noise) dual_error = std::max(dual_error, noise / ceiling);
    // A slope is a bound's multiplier only next to that bound, and otherwise a residual.
    const bool next_to_bound = slack < kIndirect * std::abs(x[j]) + 1e-7 * reach;
    if (slack == 0 || (next_to_bound && slope > tolerance_ * scale[j])) {
      point.z_box[j] = -gradient[j];
      gap += slope * slack;
    } else {
      dual_error = std::max(dual_error, slope / scale[j]);
      point.residuals.dual = std::max(point.residuals.dual, slope * p.cost_unit / p.x_units[j]);
      gap += slope * std::abs(x[j]);
    }
  }

  const double objective = dot(x, 0.5 * curved + p.q);
  const double parts = std::abs(dot(x, curved)) + (x * p.q).abs().sum();
  const double terms = dot(x.abs(), curved_terms + p.q.abs()) + dot(y.abs(), rows.terms);
  const double gap_scale = std::abs(objective) + kIndirect * parts + rounding_ * terms +
                           std::min(1 / p.cost_unit, kIndirect * kIndirect * reference * reach);
  point.objective = objective * p.cost_unit;
  point.residuals.primal = largest(rows.violation * p.row_units);
  point.residuals.gap = gap * p.cost_unit;
  if (std::isfinite(gap + terms)) {
    point.residuals.relative_error = std::max({rows.error, dual_error, gap / (gap_scale + kTiny)});
    if (point.residuals.relative_error <= tolerance_) {
      const double pair = worst_pair(point, rows, scale, reach);
      point.residuals.relative_error = std::max(point.residuals.relative_error, pair * pair);
    }
  }
  return point;
}

}  // namespace pdd::optim
