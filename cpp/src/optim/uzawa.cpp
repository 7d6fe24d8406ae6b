// Uzawa's method: x minimises the Lagrangian, and the multipliers climb its gradient.
// Bounds have multipliers like any row, so each minimisation is one solve with a fixed matrix.
// A proximal term makes that matrix invertible. Its centre moves as each subproblem settles.

#include <algorithm>

#include "optim/methods.hpp"
#include "optim/projected_gradient.hpp"

namespace pdd::optim {
namespace {

class Uzawa {
 public:
  Uzawa(const Problem& problem, const Vector& start, const Vector& multipliers,
        std::optional<double> step, Clock& clock)
      : x(start),
        y(multipliers),
        p_(problem),
        no_rows_({}, problem.variables()),
        system_(problem.P, no_rows_, clock),
        clock_(clock),
        step_(step),
        centre_(start),
        bounded_((p_.box.lower.isFinite() || p_.box.upper.isFinite()).cast<double>()),
        values_(p_.rows()) {
    z_ = p_.starting_bound_multipliers(x, y);
    y_ahead_ = y;
    z_ahead_ = z_;
  }

  bool set_proximal(double weight) {
    proximal = weight;
    if (!system_.factor(Vector::Constant(x.size(), weight), none_)) return false;
    momentum_ = 1;
    if (step_) {
      y_steps_ = Vector::Constant(y.size(), *step_);
      z_steps_ = Vector::Constant(x.size(), *step_);
    } else {
      choose_steps();
    }
    return true;
  }

  void iterate() {
    x = p_.q - proximal * centre_ + z_ahead_;
    p_.C.add_transposed(y_ahead_, x);
    system_.solve(x, none_, 0);
    x = -x;

    p_.C.multiply(x, values_);
    y_next_ = y_ahead_ + y_steps_ * (values_ - p_.rhs);
    p_.project(y_next_);
    z_next_ = (z_ahead_ + z_steps_ * (x - p_.box.upper)).max(0.0) +
              (z_ahead_ + z_steps_ * (x - p_.box.lower)).min(0.0);

    // Nesterov's extrapolation, dropped when it opposes the step (O'Donoghue and Candes, 2015).
    y_ahead_ = (y_next_ - y_ahead_) / y_steps_;
    z_ahead_ = (z_next_ - z_ahead_) / z_steps_;
    violation = std::sqrt(dot(y_ahead_, y_ahead_) + dot(z_ahead_, z_ahead_));
    y = y_next_ - y;
    z_ = z_next_ - z_;
    if (step_ || dot(y_ahead_, y) + dot(z_ahead_, z_) < 0) momentum_ = 1;
    const double carried = (momentum_ - 1) / (momentum_ + 2);
    ++momentum_;
    y_ahead_ = y_next_ + carried * y;
    z_ahead_ = z_next_ + carried * z_;
    y.swap(y_next_);
    z_.swap(z_next_);
  }

  double distance_from_centre() const { return std::sqrt((x - centre_).square().sum()); }
  void recentre() {
    centre_ = x;
    momentum_ = 1;
  }

  Vector x, y;
  double proximal = 0;
  /// How far x is from the subproblem's constraints and from complementarity.
  double violation = 0;

 private:
  Vector solved(Vector right) {
    clock_.beat();
    system_.solve(right, none_, 0);
    return right;
  }

  // One step for each multiplier: the inverse of its own curvature in the dual function, all
  // shortened by one factor so that the iteration is stable.
  void choose_steps() {
    const Index rows = y.size(), size = x.size();
    Vector roots(rows + size);
    for (Index k = 0; k < roots.size(); ++k) {
      Vector normal = Vector::Zero(size);
      if (k < rows) p_.C.for_row(k, [&](Index j, double value) { normal[j] = value; });
      if (k >= rows) normal[k - rows] = bounded_[k - rows];
      const double curvature = largest(normal) > 0 ? dot(normal, solved(normal)) : 0;
      roots[k] = curvature > 0 ? 1 / std::sqrt(curvature) : 1;
    }
    const double peak = largest_eigenvalue(roots.size(), [&](const Vector& v) {
      const Vector scaled = v * roots;
      const Vector moved =
          solved(p_.C.transposed_times(scaled.head(rows)) + scaled.tail(size) * bounded_);
      Vector image(roots.size());
      image << p_.C.times(moved), moved * bounded_;
      return Vector(image * roots);
    });
    const Vector steps = roots.square() / std::max(peak, 1.0);
    y_steps_ = steps.head(rows);
    z_steps_ = steps.tail(size);
  }

  const Problem& p_;
  RowMatrix no_rows_;
  KktSystem system_;
  Clock& clock_;
  std::optional<double> step_;
  Vector centre_, bounded_, values_, none_;
  Vector z_, y_ahead_, z_ahead_, y_next_, z_next_, y_steps_, z_steps_;
  double momentum_ = 1;
};

}  // namespace

void uzawa(const Problem& problem, const Vector& x, const Vector& y, Monitor& monitor) {
  const auto step = monitor.settings().step;
  const double work = 3 * problem.work() + 20 * static_cast<double>(x.size() + y.size());
  monitor.plan(first_order_limit(work), 1000 + 10 * (x.size() + y.size()),
               first_order_stride(work));
  if (monitor.examine(x, y)) return;
  Uzawa method(problem, x, y, step, monitor.clock());
  if (!method.set_proximal(1)) return;

  // A light proximal term needs few centres but makes each subproblem hard. It is lightened while
  // many centres in a row come cheaply.
  std::int64_t since_change = 0, centres = 0;
  while (true) {
    method.iterate();
    if (monitor.next(method.x, method.y)) return;
    ++since_change;
    if (method.violation > 0.1 * method.distance_from_centre() / static_cast<double>(centres + 1) &&
        method.violation > 1e-15 * largest(method.x)) {
      continue;
    }
    method.recentre();
    if (step || ++centres < 30) continue;
    const double each = static_cast<double>(since_change) / static_cast<double>(centres);
    const bool cheap = each < 20 / std::sqrt(method.proximal);
    if (cheap && method.proximal > 1e-9 && !method.set_proximal(method.proximal / 4)) return;
    centres = since_change = 0;
  }
}

}  // namespace pdd::optim
