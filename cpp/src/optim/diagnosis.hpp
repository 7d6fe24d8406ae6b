#pragma once
// Proofs that a problem has no solution. Each is the residual of a least-squares problem (Farkas's
// lemma), and is checked against the data before it is believed.

#include <optional>

#include "optim/optimality.hpp"

namespace pdd::optim {

class Diagnosis {
 public:
  Diagnosis(const Problem& problem, const OptimalityTest& test, Clock& clock)
      : problem_(problem), test_(test), clock_(clock) {}

  /// Infeasible, unbounded, or nothing if neither can be shown.
  std::optional<Status> operator()(const Point& hint);
  /// The point within the bounds that violates the rows least.
  const Vector& nearest_feasible(const Vector& start);

  /// After `infeasible`: the certificate, whose combination of limits is -1.
  Vector y, z_box;
  /// After `unbounded`: a direction along which the objective falls by 1.
  Vector ray;

 private:
  bool proves_infeasible(Vector multipliers);
  bool proves_unbounded(Vector direction);
  Vector steepest_ray();

  const Problem& problem_;
  const OptimalityTest& test_;
  Clock& clock_;
  Vector nearest_, violation_;
};

}  // namespace pdd::optim
