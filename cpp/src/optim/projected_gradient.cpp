#include "optim/projected_gradient.hpp"

#include <algorithm>
#include <array>

#include "optim/backtrack.hpp"

namespace pdd::optim {
namespace {

// First trial steps from the curvature last met: Barzilai and Borwein's long step, or the least of
// the recent short ones when the two disagree (Frassoldati, Zanni and Zanghirati, 2008).
class SpectralSteps {
 public:
  double next(double squared_move, double curvature, double squared_change) {
    if (!(curvature > 0 && squared_change > 0)) return kLongest;
    const double long_step = squared_move / curvature;
    const double short_step = curvature / squared_change;
    recent_[count_++ % recent_.size()] = short_step;
    const bool disagree = short_step < threshold_ * long_step;
    threshold_ *= disagree ? 0.9 : 1.1;
    return std::min(disagree ? *std::ranges::min_element(recent_) : long_step, kLongest);
  }

 private:
  static constexpr double kLongest = 1e20;
  std::array<double, 3> recent_ = {kLongest, kLongest, kLongest};
  std::size_t count_ = 0;
  double threshold_ = 0.5;
};

}  // namespace

std::int64_t first_order_limit(double work) {
  return static_cast<std::int64_t>(std::clamp(2e10 / (work + 1000), 1e4, 2e7));
}

std::int64_t first_order_stride(double work) {
  return static_cast<std::int64_t>(std::clamp(1e8 / (work + 1), 1.0, 128.0));
}

void projected_gradient(const QuadraticFunction& function, const Box& box, Vector x,
                        Monitor& monitor) {
  const Settings& settings = monitor.settings();
  const Vector no_multipliers;
  monitor.plan(first_order_limit(4 * function.work), 1000 + 10 * x.size(),
               first_order_stride(function.work));
  if (monitor.examine(x, no_multipliers)) return;

  Vector gradient(x.size()), move(x.size()), change(x.size());
  // The point is x + pending. Moves gather in `pending`, where small ones are not rounded away.
  Vector pending = Vector::Zero(x.size());
  Vector below(x.size()), above(x.size()), point(x.size());
  const auto restart = [&] {
    x = box.clip(x + pending);
    pending.setZero();
    below = box.lower - x;
    above = box.upper - x;
    function.gradient(x, gradient);
  };
  restart();

  SpectralSteps spectral;
  double first = settings.step.value_or(settings.armijo.first_step);
  for (std::int64_t since_restart = 0;;) {
    double curvature = 0;
    const double step = backtrack(settings.armijo, first, [&](double trial) {
      move = (-trial * gradient).max(below).min(above);
      curvature = function.curvature(move, change);
      // For a quadratic this is the change in value, free of cancellation.
      const double predicted = dot(gradient, move);
      return Trial{predicted + 0.5 * curvature, predicted, predicted < 0};
    });
    if (step == 0) {
      if (since_restart == 0) break;
      restart();
      since_restart = 0;
      continue;
    }
    pending += move;
    below -= move;
    above -= move;
    gradient += change;
    point = (below == 0).select(box.lower, (above == 0).select(box.upper, x + pending));
    if (monitor.next(point, no_multipliers)) return;
    if (!settings.step) {
      const double squared_change = (below == 0 || above == 0).select(0.0, change.square()).sum();
      first = spectral.next(dot(move, move), curvature, squared_change);
    }
    if (++since_restart == 1000) {
      pending = point - x;
      restart();
      since_restart = 0;
    }
  }
  monitor.examine(x, no_multipliers);
}

}  // namespace pdd::optim
