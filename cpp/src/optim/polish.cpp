#include "optim/methods.hpp"

namespace pdd::optim {
namespace {

constexpr double kProximal = 1e-9;
constexpr int kGuesses = 4;
constexpr int kCorrections = 8;

Vector without_noise(const Vector& values) {
  return (values.abs() > 1e-13 * std::max(largest(values), 1.0)).select(values, 0.0);
}

}  // namespace

void polish(const Problem& p, KktSystem& system, Vector x, Vector y, Monitor& monitor) {
  Vector d(p.variables()), w(p.rows());
  for (int guess = 0; guess < kGuesses; ++guess) {
    // A constraint is active if its multiplier outweighs its slack.
    const Vector pushed = x - p.lagrangian_gradient(x, y);
    const Vector pull = y + p.C.times(x) - p.rhs;
    for (Index j = 0; j < x.size(); ++j) {
      const bool held = pushed[j] <= p.box.lower[j] || pushed[j] >= p.box.upper[j];
      if (held) x[j] = pushed[j] <= p.box.lower[j] ? p.box.lower[j] : p.box.upper[j];
      d[j] = held ? kFrozen : kProximal;
    }
    for (Index i = 0; i < y.size(); ++i) {
      const bool active = i < p.equalities || pull[i] > 0;
      if (!active) y[i] = 0;
      w[i] = active ? kProximal : kFrozen;
    }
    if (!system.factor(d, w)) return;

    // Proximal steps reach the solution nearest the guess, even if there are many.
    double before = kInfinity;
    for (int round = 0; round < kCorrections; ++round) {
      Vector dx = (d < kFrozen).select(-p.lagrangian_gradient(x, y), 0.0);
      Vector dy = (w < kFrozen).select(p.rhs - p.C.times(x), 0.0);
      const double miss = std::max(largest(dx), largest(dy));
      if (miss == 0 || (round > 1 && !(miss < 0.5 * before))) break;
      before = miss;
      system.solve(dx, dy, 0);
      x += (d < kFrozen).select(dx, 0.0);
      y += (w < kFrozen).select(dy, 0.0);
    }
    if (!monitor.offer(without_noise(x), without_noise(y)) || !monitor.stopped())
      monitor.offer(x, y);
    if (monitor.stopped() || monitor.clock().expired()) return;
  }
}

}  // namespace pdd::optim
