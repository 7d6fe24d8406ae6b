#pragma once

#include "optim/monitor.hpp"
#include "optim/problem.hpp"

namespace pdd::optim {

/// Measures the Karush-Kuhn-Tucker conditions at a point. Each row, each variable and the gap is
/// held against its own terms, so that a large amount elsewhere cannot hide a violation.
class OptimalityTest {
 public:
  OptimalityTest(const Problem& problem, double tolerance);

  /// Vectors stay in the problem's units; the objective and the residuals are in the caller's.
  Point operator()(const Vector& x, const Vector& y) const;
  bool feasible(const Vector& x) const;

 private:
  struct Rows {
    Vector excess, violation, terms;
    double error;
  };
  Rows measure_rows(const Vector& x) const;
  double worst_pair(const Point& point, const Rows& rows, const Vector& slope_scale,
                    double reach) const;

  const Problem& problem_;
  double tolerance_;
  /// The share of a sum's terms that rounding may leave, over the tolerance.
  double rounding_;
  /// The smallest and largest of the limits and bounds that are neither zero nor infinite.
  double least_limit_ = kInfinity, greatest_limit_ = 0;
};

}  // namespace pdd::optim
