// Mehrotra's predictor-corrector method (1992), with proximal terms on x and on the multipliers so
// that a singular P and dependent rows need no special care (Friedlander and Orban, 2012).

#include <algorithm>

#include "optim/methods.hpp"

namespace pdd::optim {
namespace {

constexpr int kMostIterations = 200;
constexpr int kMostIdleIterations = 15;

// The rows of C and the finite bounds as one list: equalities Bx = h, then inequalities Bx <= h.
class Constraints {
 public:
  explicit Constraints(const Problem& problem) : p_(problem) {
    std::vector<double> all = to_std(p_.rhs);
    for (Index j = 0; j < p_.variables(); ++j) {
      for (const double sign : {-1.0, 1.0}) {
        const double bound = p_.box.bound_for(j, sign);
        if (std::isinf(bound) || p_.box.lower[j] == p_.box.upper[j]) continue;
        bounds_.push_back({j, sign});
        all.push_back(sign * bound);
      }
    }
    limits = to_vector(all);
    movable = (p_.box.lower < p_.box.upper).cast<double>();
  }

  Vector times(const Vector& x) const {
    Vector values(limits.size());
    p_.C.multiply(x, values);
    Index k = p_.rows();
    for (const auto& [j, sign] : bounds_) values[k++] = sign * x[j];
    return values;
  }

  void add_transposed(const Vector& z, Vector& out) const {
    p_.C.add_transposed(z, out);
    Index k = p_.rows();
    for (const auto& [j, sign] : bounds_) out[j] += sign * z[k++];
  }

  /// Factors [P + proximal, B'; B, -diag(w)], with the bounds folded into the diagonal.
  bool factor(KktSystem& system, double proximal, const Vector& w) const {
    Vector d = (movable > 0).select(Vector::Constant(p_.variables(), proximal), kFrozen);
    Index k = p_.rows();
    for (const auto& bound : bounds_) d[bound.variable] += 1 / w[k++];
    return system.factor(d, w.head(p_.rows()));
  }

  void solve(const KktSystem& system, const Vector& w, Vector& top, Vector& bottom,
             int refinements) const {
    Index k = p_.rows();
    for (const auto& [j, sign] : bounds_) {
      top[j] += sign * bottom[k] / w[k];
      ++k;
    }
    top *= movable;
    Vector rows = bottom.head(p_.rows());
    system.solve(top, rows, refinements);
    top *= movable;
    bottom.head(p_.rows()) = rows;
    k = p_.rows();
    for (const auto& [j, sign] : bounds_) {
      bottom[k] = (sign * top[j] - bottom[k]) / w[k];
      ++k;
    }
  }

  Vector limits;
  /// 0 for a variable whose bounds are equal, which has no interior, and 1 for the others.
  Vector movable;

 private:
  struct Bound {
    Index variable;
    double sign;
  };
  const Problem& p_;
  std::vector<Bound> bounds_;
};

template <class Values, class Moves>
double longest_step(const Values& values, const Moves& moves) {
  if (values.size() == 0) return kInfinity;
  return 1 / std::max((-moves / values).maxCoeff(), 0.0);
}

class InteriorPoint {
 public:
  InteriorPoint(const Problem& problem, KktSystem& system)
      : p_(problem), system_(system), all_(problem), count_(all_.limits.size() - p_.equalities) {}

  // From the minimum of the objective plus the squared distance to every limit, shifted inside.
  bool start() {
    x = p_.box.lower.cwiseEqual(p_.box.upper).select(p_.box.lower, 0.0);
    w_ = Vector::Ones(all_.limits.size());
    w_.head(p_.equalities) = 1e-6;
    if (!all_.factor(system_, 1e-6, w_)) return false;
    Vector dx = -(p_.P.times(x) + p_.q);
    z_ = all_.limits - all_.times(x);
    all_.solve(system_, w_, dx, z_, 1);
    x += dx;
    s_ = -z_.tail(count_);
    if (count_ == 0) return true;
    auto z = z_.tail(count_);
    s_ += std::max(-1.5 * s_.minCoeff(), 1e-2);
    z += std::max(-1.5 * z.minCoeff(), 1e-2);
    const double half = 0.5 * (s_ * z).sum();
    const double slack_sum = s_.sum();
    s_ += half / z.sum();
    z += half / slack_sum;
    return true;
  }

  // From the origin. Slower, but far limits cannot drag the point out to where it loses digits.
  bool start_near() {
    x = p_.box.clip(Vector::Zero(p_.variables()));
    s_ = (all_.limits - all_.times(x)).tail(count_).max(1.0);
    z_ = w_ = Vector::Zero(all_.limits.size());
    z_.tail(count_) = s_.inverse();
    return true;
  }

  bool step() {
    auto z = z_.tail(count_);
    dual_ = p_.P.times(x) + p_.q;
    all_.add_transposed(z_, dual_);
    dual_ *= all_.movable;
    primal_ = all_.times(x) - all_.limits;
    primal_.tail(count_) += s_;
    const double mu = count_ > 0 ? (s_ * z).mean() : 0;
    const double x_size = largest(x) + 1e-12, z_size = std::max(largest(z_), 1.0);
    infeasibility = std::max(largest(dual_), largest(primal_));
    complementarity = mu;
    distance = std::max({largest(dual_) / z_size, largest(primal_) / x_size, mu / x_size});

    // Each proximal term is small against the quantity that it disturbs.
    const double spread = std::clamp(z_size / std::max(x_size, 1.0), 1e-6, 1e6);
    const double proximal = std::clamp(1e-3 * distance, 1e-11, 1e-9);
    w_.setConstant(proximal / spread);
    w_.tail(count_) += s_ / z;
    if (!all_.factor(system_, proximal * spread, w_)) return false;

    Vector target = -s_ * z;
    direction(target, count_ > 0 ? 0 : 3);
    double primal_step = 1, dual_step = 1;
    if (count_ > 0) {
      primal_step = std::min(longest_step(s_, ds_), 1.0);
      dual_step = std::min(longest_step(z, dz_.tail(count_)), 1.0);
      const double reached = ((s_ + primal_step * ds_) * (z + dual_step * dz_.tail(count_))).mean();
      target += mu * std::pow(std::min(reached / mu, 1.0), 3) - ds_ * dz_.tail(count_);
      // Far from the solution, a direction need not be exact.
      direction(target, distance > 1e-3 ? 0 : 3);
      primal_step = std::min(0.995 * longest_step(s_, ds_), 1.0);
      dual_step = std::min(0.995 * longest_step(z, dz_.tail(count_)), 1.0);
      // Unequal steps go further, but leave a multiple of P dx in the dual residual.
      const double equal = std::min(primal_step, dual_step);
      const Vector left = (1 - dual_step) * dual_ + (primal_step - dual_step) * p_.P.times(dx_);
      if (norm(left * all_.movable) > (1 - 0.5 * equal) * norm(dual_) + mu)
        primal_step = dual_step = equal;
    }
    x += primal_step * dx_;
    s_ += primal_step * ds_;
    z_ += dual_step * dz_;
    return x.allFinite() && z_.allFinite();
  }

  Vector y() const { return z_.head(p_.rows()); }

  Vector x;
  /// Before the last step: the largest residual, the mean of slack times multiplier, and the worse
  /// of the two against the size of the point.
  double infeasibility = kInfinity, complementarity = kInfinity, distance = kInfinity;

 private:
  // Newton's step towards feasibility and a change of `target` in slack times multiplier.
  void direction(const Vector& target, int refinements) {
    dx_ = -dual_;
    dz_ = -primal_;
    dz_.tail(count_) -= target / z_.tail(count_);
    all_.solve(system_, w_, dx_, dz_, refinements);
    ds_ = (target - s_ * dz_.tail(count_)) / z_.tail(count_);
  }

  const Problem& p_;
  KktSystem& system_;
  Constraints all_;
  Index count_;
  Vector z_, s_, w_, dual_, primal_, dx_, dz_, ds_;
};

}  // namespace

void interior_point(const Problem& problem, KktSystem& system, Entry entry, Monitor& monitor) {
  monitor.plan(kMostIterations + 1, kMostIterations);
  InteriorPoint method(problem, system);
  if (!(entry == Entry::kCentre ? method.start() : method.start_near())) return;
  double least_infeasibility = kInfinity, least_complementarity = kInfinity, polish_below = 1e-7;
  for (int done = 0, idle = 0; done < kMostIterations && idle < kMostIdleIterations; ++done) {
    if (!method.step()) break;
    const Vector y = method.y();
    if (monitor.next(method.x, y) && monitor.status() != Status::solved) return;
    // Polishing makes a solved point exact, and often finishes one that is nearly solved.
    if (monitor.stopped() || method.distance < polish_below) {
      polish(problem, system, method.x, y, monitor);
      polish_below = 1e-3 * method.distance;
    }
    if (monitor.stopped()) return;
    // Complementarity can fall for ever on a problem with no solution: that is not progress.
    const bool closer = method.infeasibility < 0.9 * least_infeasibility;
    const bool tighter = method.complementarity < 0.9 * least_complementarity &&
                         method.complementarity > 1e-8 * method.infeasibility;
    if (closer) least_infeasibility = method.infeasibility;
    if (tighter) least_complementarity = method.complementarity;
    idle = closer || tighter ? 0 : idle + 1;
  }
  polish(problem, system, monitor.best().x, monitor.best().y, monitor);
}

}  // namespace pdd::optim
