#include "pdd/optim/quadratic.hpp"

#include <algorithm>

#include "optim/checks.hpp"
#include "optim/methods.hpp"
#include "optim/projected_gradient.hpp"
#include "support/require.hpp"

namespace pdd::optim {
namespace {

// People write 1e20 or 1e30 for "no limit". Limits beyond this are tried without at first.
constexpr double kFar = 9e14;

void by_projected_gradient(const Problem& p, const Vector& x, Monitor& monitor) {
  const QuadraticFunction function{.gradient =
                                       [&](const Vector& at, Vector& gradient) {
                                         p.P.multiply(at, gradient);
                                         gradient += p.q;
                                       },
                                   .curvature =
                                       [&](const Vector& direction, Vector& product) {
                                         p.P.multiply(direction, product);
                                         return dot(direction, product);
                                       },
                                   .work = p.work()};
  projected_gradient(function, p.box, x, monitor);
}

// The interior point first; if it stalls on a problem that has a solution, the other exact methods
// take over from the best point so far.
Method by_any_means(const Problem& p, Diagnosis& diagnosis, const Vector& x, const Vector& y,
                    bool warm, Monitor& monitor) {
  monitor.plan(1, 1);
  if (monitor.examine(x, y)) return Method::interior_point;
  KktSystem system(p.P, p.C, monitor.clock());
  if (warm) polish(p, system, x, y, monitor);
  for (const Entry entry : {Entry::kCentre, Entry::kOrigin}) {
    if (!monitor.stopped()) interior_point(p, system, entry, monitor);
  }
  if (monitor.stopped() || monitor.diagnose() || monitor.settings().method != Method::automatic) {
    return Method::interior_point;
  }
  // The sparse form keeps the rows apart, and so more digits than the dense one.
  KktSystem sparse(p.P, p.C, monitor.clock(), true);
  augmented_lagrangian(p, sparse, monitor.best().x, monitor.best().y, monitor);
  monitor.resume();
  if (monitor.stopped()) return Method::augmented_lagrangian;
  active_set(p, diagnosis, monitor.best().x, monitor.best().y, monitor);
  return Method::active_set;
}

Method run(const Problem& p, Diagnosis& diagnosis, const Start& start, Monitor& monitor) {
  const Vector x = p.box.clip(to_vector_or(start.x, p.variables(), 0) / p.x_units);
  Vector y = Vector::Zero(p.rows());
  if (!start.y.empty()) y.head(p.equalities) = to_vector(start.y);
  for (Index k = 0; k < p.inequalities() && !start.z.empty(); ++k) {
    y[p.equalities + k] = std::max(start.z[p.source_rows[k]], 0.0);
  }
  y *= p.row_units / p.cost_unit;

  const Method method = monitor.settings().method;
  switch (method) {
    case Method::projected_gradient:
      by_projected_gradient(p, x, monitor);
      break;
    case Method::uzawa:
      uzawa(p, x, y, monitor);
      break;
    case Method::arrow_hurwicz:
      arrow_hurwicz(p, x, y, monitor);
      break;
    case Method::augmented_lagrangian: {
      KktSystem system(p.P, p.C, monitor.clock());
      augmented_lagrangian(p, system, x, y, monitor);
      break;
    }
    case Method::active_set:
      active_set(p, diagnosis, x, y, monitor);
      break;
    case Method::automatic:
    case Method::interior_point:
      return by_any_means(p, diagnosis, x, y, !start.x.empty(), monitor);
  }
  return method;
}

Solution solve_within(const QuadraticProgram& program, double far, const Settings& settings,
                      const Start& start, Clock& clock) {
  const Problem p = prepare(program, far, clock);
  const OptimalityTest test(p, settings.tolerance);
  Diagnosis diagnosis(p, test, clock);
  Monitor monitor(settings, clock, std::cref(test), std::ref(diagnosis));
  const Method method = run(p, diagnosis, start, monitor);
  if (!monitor.stopped() && !monitor.diagnose() && clock.expired())
    monitor.stop(Status::time_limit);

  Solution solution = monitor.conclude(method);
  Point point = monitor.answer();
  double multiplier_unit = p.cost_unit;
  if (solution.status == Status::infeasible || solution.status == Status::unbounded) {
    point = test(diagnosis.nearest_feasible(point.x), Vector::Zero(p.rows()));
    solution.residuals = point.residuals;
    solution.objective = solution.status == Status::infeasible ? kInfinity : -kInfinity;
  }
  if (solution.status == Status::infeasible) {
    point.y = diagnosis.y;
    point.z_box = diagnosis.z_box;
    multiplier_unit = 1;
  } else if (solution.status == Status::unbounded) {
    solution.ray = to_std(diagnosis.ray * p.x_units / p.cost_unit);
  }
  const Vector y = point.y * multiplier_unit / p.row_units;
  solution.x = to_std(point.x * p.x_units);
  solution.y = to_std(y.head(p.equalities));
  solution.z.resize(program.G.rows);
  for (Index k = 0; k < p.inequalities(); ++k) solution.z[p.source_rows[k]] = y[p.equalities + k];
  solution.z_box = to_std(point.z_box * multiplier_unit / p.x_units);
  return solution;
}

bool is_far(double limit) { return limit > kFar && limit <= kLargestEntry; }

bool has_far_limits(const QuadraticProgram& program) {
  return std::ranges::any_of(program.h, is_far) || std::ranges::any_of(program.ub, is_far) ||
         std::ranges::any_of(program.lb, [](double bound) { return is_far(-bound); });
}

bool meets_far_limits(const QuadraticProgram& program, const std::vector<double>& x) {
  for (std::size_t i = 0; i < program.G.rows; ++i) {
    const double value = kernels().dot(program.G.row(i).data(), x.data(), x.size());
    if (is_far(program.h[i]) && value > program.h[i]) return false;
  }
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!program.lb.empty() && x[j] < program.lb[j]) return false;
    if (!program.ub.empty() && x[j] > program.ub[j]) return false;
  }
  return true;
}

}  // namespace

Solution solve_qp(const QuadraticProgram& program, const Settings& settings, const Start& start,
                  const Control& control) {
  check_settings(settings);
  check_program(program);
  check_start(start, program.q.size(), program.A.rows, program.G.rows);
  support::require(
      settings.method != Method::projected_gradient || program.G.rows + program.A.rows == 0,
      "method 'projected-gradient' takes bounds only, not G or A: use uzawa, arrow-hurwicz, "
      "augmented-lagrangian, active-set or auto");
  Clock clock(settings.time_limit, control);
  if (has_far_limits(program)) {
    Solution relaxed = solve_within(program, kFar, settings, start, clock);
    const bool holds = relaxed.status == Status::solved && meets_far_limits(program, relaxed.x);
    if (holds || relaxed.status == Status::infeasible) return relaxed;
  }
  return solve_within(program, kLargestEntry, settings, start, clock);
}

}  // namespace pdd::optim
