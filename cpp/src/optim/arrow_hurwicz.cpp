// The Arrow-Hurwicz method: a projected gradient step down on x, then one up on the multipliers.
// The second step looks at the extrapolated point 2 x+ - x, which makes the pair converge (Condat,
// 2013; Vu, 2013). Automatic steps add Halpern's anchor with restarts (Lu and Yang, 2024).

#include <algorithm>

#include "optim/methods.hpp"
#include "optim/projected_gradient.hpp"

namespace pdd::optim {
namespace {

struct Pair {
  Vector x, y;
};

struct Steps {
  double x, y;
};

void step_from(const Problem& p, const Pair& from, Steps steps, Vector& scratch, Pair& to) {
  p.P.multiply(from.x, scratch);
  p.C.add_transposed(from.y, scratch);
  to.x = (from.x - steps.x * (scratch + p.q)).max(p.box.lower).min(p.box.upper);
  scratch = 2 * to.x - from.x;
  p.C.multiply(scratch, to.y);
  to.y = from.y + steps.y * (to.y - p.rhs);
  p.project(to.y);
}

}  // namespace

void arrow_hurwicz(const Problem& p, Vector x, Vector y, Monitor& monitor) {
  const double work = 2 * p.work() + 10 * static_cast<double>(x.size() + y.size());
  monitor.plan(first_order_limit(work), 1000 + 10 * (x.size() + y.size()),
               first_order_stride(work));
  if (monitor.examine(x, y)) return;
  Vector scratch(x.size());
  Pair point{std::move(x), std::move(y)}, next = point;
  if (const auto step = monitor.settings().step) {
    do {
      step_from(p, point, {*step, *step}, scratch, next);
      std::swap(point, next);
    } while (!monitor.next(point.x, point.y));
    return;
  }

  const double curvature =
      largest_eigenvalue(p.variables(), [&](const Vector& v) { return p.P.times(v); });
  const double coupling = std::sqrt(largest_eigenvalue(
      p.variables(), [&](const Vector& v) { return p.C.transposed_times(p.C.times(v)); }));
  // The size of a move in the multipliers against one in x.
  double balance = 1;
  Pair anchor = point;
  while (true) {
    const Steps steps{1 / std::max(curvature + balance * coupling, 1e-6),
                      balance / (coupling > 0 ? coupling : 1)};
    // The step may be lengthened up to the point where the iteration stops being a contraction.
    const double stretch = 2 - 0.5 * curvature * steps.x;
    double first = 0, before = kInfinity;
    for (std::int64_t k = 0;; ++k) {
      step_from(p, point, steps, scratch, next);
      if (monitor.next(next.x, next.y)) return;
      if (k % 16 == 0) {
        const double moved = std::sqrt((next.x - point.x).square().sum() / steps.x +
                                       (next.y - point.y).square().sum() / steps.y);
        if (moved == 0) {
          monitor.examine(next.x, next.y);
          return;
        }
        if (k == 0) first = moved;
        const bool overdue = k > 0 && 3 * k > monitor.iterations();
        if (moved < 0.2 * first || (moved < 0.8 * first && moved > before) || overdue) break;
        before = moved;
      }
      const double pull = 1 / static_cast<double>(k + 2);
      point.x = (1 - pull) * (point.x + stretch * (next.x - point.x)) + pull * anchor.x;
      point.y = (1 - pull) * (point.y + stretch * (next.y - point.y)) + pull * anchor.y;
    }
    const double x_moved = norm(next.x - anchor.x), y_moved = norm(next.y - anchor.y);
    if (x_moved > 0 || y_moved > 0) {
      // Gently, since a side that happens to stand still would otherwise be frozen for good.
      const double change = std::clamp(std::sqrt(y_moved / (x_moved * balance)), 0.25, 4.0);
      balance = std::clamp(balance * change, 1e-8, 1e8);
    }
    anchor = point = next;
  }
}

}  // namespace pdd::optim
