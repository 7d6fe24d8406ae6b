#pragma once
// Settings and results shared by the solvers.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "pdd/optim/armijo.hpp"

namespace pdd::optim {

/// Entries of one matrix, zeros included.
inline constexpr std::size_t kMaxMatrixEntries = 200'000'000;

enum class Method : std::uint8_t {
  automatic,
  projected_gradient,
  uzawa,
  arrow_hurwicz,
  augmented_lagrangian,
  active_set,
  interior_point,
};

enum class Status : std::uint8_t {
  /// Feasibility, stationarity and complementarity hold to the tolerance on the caller's problem.
  solved,
  /// No point meets the constraints. The multipliers are the certificate.
  infeasible,
  /// The objective falls without end from the feasible point `x` along `ray`.
  unbounded,
  iteration_limit,
  time_limit,
  /// The method can make no more progress. `x` is the best point that it met.
  stalled,
};

/// Names such as "arrow-hurwicz" and "iteration_limit".
std::string_view name(Method method);
std::string_view name(Status status);
/// Throws InputError, listing the names, if there is no such method.
Method method_named(std::string_view name);

struct Settings {
  Method method = Method::automatic;
  /// Relative, so independent of units.
  double tolerance = 1e-8;
  /// By default, a limit that suits the method and the size of the problem.
  std::optional<std::int64_t> max_iterations = {};
  /// In seconds, checked between iterations.
  std::optional<double> time_limit = {};
  /// Runs the plain iteration with this step in place of the automatic, accelerated one. It applies
  /// to the problem after scaling, whose entries are near 1. It is the first Armijo step of the
  /// projected gradient, the multiplier step of Uzawa, both steps of Arrow-Hurwicz, and the penalty
  /// of the augmented Lagrangian. The other methods refuse it.
  std::optional<double> step = {};
  /// The projected gradient's backtracking.
  ArmijoRule armijo = {};
  bool history = false;
};

/// A warm start, usually from an earlier `Solution`. Any part may be empty.
struct Start {
  std::span<const double> x = {};
  std::span<const double> y = {};
  std::span<const double> z = {};
};

/// How far a point is from optimal, in the caller's units.
struct Residuals {
  /// The largest violation of a constraint.
  double primal = 0;
  /// The largest entry of Px + q + A'y + G'z + z_box.
  double dual = 0;
  /// Multipliers times slacks, plus x times the dual residual, summed in absolute value.
  double gap = 0;
  /// The worst of these three relative to its scale. Within the tolerance means solved.
  double relative_error = 0;
};

struct Iterate {
  std::int64_t iteration = 0;
  double objective = 0;
  Residuals residuals;
};

struct Solution {
  Status status = Status::stalled;
  /// The method that ran; never `automatic`.
  Method method = Method::automatic;
  std::vector<double> x;
  /// Multipliers of Ax = b, of Gx <= h (not negative), and of the bounds (negative at a lower
  /// bound, positive at an upper one). When infeasible they satisfy A'y + G'z + z_box = 0 and
  /// b.y + h.z + ub.max(z_box, 0) + lb.min(z_box, 0) = -1, which no feasible point allows.
  std::vector<double> y, z, z_box;
  /// Empty unless unbounded: P ray = 0, q.ray = -1, and the constraints allow any step along it.
  std::vector<double> ray;
  /// At `x`; plus infinity when infeasible and minus infinity when unbounded.
  double objective = 0;
  Residuals residuals;
  std::int64_t iterations = 0;
  /// If asked for. Long runs are thinned to a few thousand entries.
  std::vector<Iterate> history;
};

}  // namespace pdd::optim
