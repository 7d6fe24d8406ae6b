// The proximal method of multipliers (Rockafellar, 1976). Each subproblem is piecewise quadratic,
// and is minimised by Newton steps with an exact line search.

#include <algorithm>

#include "optim/methods.hpp"

namespace pdd::optim {
namespace {

constexpr double kLargestPenalty = 1e9;
constexpr double kLeastProximal = 1e-10;
constexpr int kNewtonSteps = 100;
constexpr int kMostIdleRounds = 30;

// Rows and bounds form one list of intervals, lower <= (Cx, x) <= upper.
class AugmentedLagrangian {
 public:
  AugmentedLagrangian(const Problem& problem, KktSystem& system, Vector start, const Vector& y,
                      double penalty)
      : x(std::move(start)), p_(problem), system_(system) {
    const Index count = p_.rows() + p_.variables();
    limits_ = {Vector(count), Vector(count)};
    limits_.lower << p_.rhs.head(p_.equalities), Vector::Constant(p_.inequalities(), -kInfinity),
        p_.box.lower;
    limits_.upper << p_.rhs, p_.box.upper;
    multipliers_.resize(count);
    multipliers_ << y, p_.starting_bound_multipliers(x, y);
    penalties_ = Vector::Constant(count, penalty);
    violation_ = Vector::Constant(count, kInfinity);
  }

  // Centres a subproblem on the present point and multipliers.
  void begin() {
    const Vector values = stacked(x);
    over_ = values - limits_.upper + multipliers_ / penalties_;
    under_ = values - limits_.lower + multipliers_ / penalties_;
    smooth_ = p_.P.times(x) + p_.q;
  }

  // True if the step ended on the piece it was computed for, and so reached the minimum.
  bool newton_step() {
    const Index rows = p_.rows(), size = p_.variables();
    const Vector pull = estimate();
    const Vector active = active_set();
    const Vector stiffness = active * penalties_;
    if (!system_.factor(proximal_ + stiffness.tail(size),
                        stiffness.head(rows).inverse().min(kFrozen))) {
      return true;
    }
    Vector dx = -(smooth_ + pull.tail(size) + p_.C.transposed_times(pull.head(rows)));
    Vector unused = Vector::Zero(rows);
    system_.solve(dx, unused, 3);
    const Vector moves = stacked(dx);
    const Vector change = p_.P.times(dx) + proximal_ * dx;
    const double step = line_minimum(dot(smooth_, dx), dot(change, dx), moves);
    if (!(step > 0 && step < kInfinity)) return true;
    x += step * dx;
    smooth_ += step * change;
    over_ += step * moves;
    under_ += step * moves;
    return std::abs(step - 1) < 1e-3 && (active_set() == active).all();
  }

  // Uzawa's step. Constraints whose violation falls too slowly get a larger penalty.
  void update_multipliers(bool adapt) {
    const Vector next = estimate();
    const Vector violation = (next - multipliers_).abs() / penalties_;
    multipliers_ = next;
    if (adapt) {
      const auto slow = violation > 0.1 * violation_ && violation > 1e-3 * largest(violation);
      penalties_ = slow.select((10 * penalties_).min(kLargestPenalty), penalties_);
    }
    violation_ = violation;
    // Newton's equations lose their digits if the two weights are too far apart.
    proximal_ = std::max({0.1 * proximal_, kLeastProximal, 1e-14 * largest(penalties_)});
  }

  Vector y() const { return estimate().head(p_.rows()); }

  Vector x;

 private:
  Vector stacked(const Vector& v) const {
    Vector values(limits_.lower.size());
    p_.C.multiply(v, values);
    values.tail(v.size()) = v;
    return values;
  }
  Vector estimate() const { return penalties_ * (over_.max(0.0) + under_.min(0.0)); }
  Vector active_set() const { return (over_ >= 0 || under_ <= 0).cast<double>(); }

  // The root of the derivative along the line, slope + curvature * step, piece after piece.
  double line_minimum(double slope, double curvature, const Vector& moves) const {
    struct Kink {
      double step, slope, curvature;
    };
    std::vector<Kink> kinks;
    const double least = std::max(curvature, 0.0);
    const auto add_side = [&](double excess, double move, double penalty) {
      if (move == 0 || std::isinf(excess)) return;
      const double own_slope = penalty * excess * move, own_curvature = penalty * move * move;
      if (excess > 0) {
        slope += own_slope;
        curvature += own_curvature;
        if (move < 0) kinks.push_back({-excess / move, -own_slope, -own_curvature});
      } else if (move > 0) {
        kinks.push_back({-excess / move, own_slope, own_curvature});
      }
    };
    for (Index k = 0; k < moves.size(); ++k) {
      add_side(over_[k], moves[k], penalties_[k]);
      add_side(-under_[k], -moves[k], penalties_[k]);
    }
    std::ranges::sort(kinks, {}, &Kink::step);
    for (const Kink& kink : kinks) {
      if (slope + curvature * kink.step >= 0) break;
      slope += kink.slope;
      curvature = std::max(curvature + kink.curvature, least);
    }
    return -slope / curvature;
  }

  const Problem& p_;
  KktSystem& system_;
  Box limits_;
  Vector multipliers_, penalties_, violation_;
  double proximal_ = 1e-4;
  // The shifted distances past each limit, and the gradient of the smooth part. They are updated
  // rather than recomputed, or a large penalty would magnify their rounding.
  Vector over_, under_, smooth_;
};

}  // namespace

void augmented_lagrangian(const Problem& problem, KktSystem& system, Vector x, const Vector& y,
                          Monitor& monitor) {
  const auto penalty = monitor.settings().step;
  monitor.plan(penalty ? 100'000 : 5000, 300);
  if (monitor.examine(x, y)) return;
  // A small penalty eases the first Newton steps, which a warm start does not need.
  const double first = penalty.value_or(largest(y) > 0 ? 1e3 : 10);
  AugmentedLagrangian method(problem, system, std::move(x), y, first);
  double record = kInfinity;
  for (int idle = 0; penalty || idle < kMostIdleRounds;) {
    method.begin();
    bool minimised = false;
    for (int step = 0; step < kNewtonSteps && !minimised; ++step) {
      minimised = method.newton_step();
      if (monitor.next(method.x, method.y())) return;
    }
    method.update_multipliers(!penalty);
    const double error = monitor.last().residuals.relative_error;
    idle = error < 0.9 * record ? 0 : idle + 1;
    if (idle == 0) record = error;
  }
  polish(problem, system, monitor.best().x, monitor.best().y, monitor);
}

}  // namespace pdd::optim
