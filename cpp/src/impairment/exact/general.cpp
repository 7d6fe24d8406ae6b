#include "impairment/exact/general.hpp"

#include <vector>

#include "impairment/model.hpp"
#include "impairment/overshoot.hpp"
#include "impairment/survival.hpp"
#include "support/quadrature.hpp"

namespace pdd::impairment {
namespace {

using support::normal_cdf;
using support::normal_density;

// The closing log return is mean + deviation * z for a standard normal z.
struct Law {
  double mean;
  double deviation;
  double barrier;
  double limit;            // the highest log return that leaves a provision
  double log_recoverable;  // of today's value, as a share of cost

  double loss(double log_return) const {
    return std::max(-std::expm1(log_recoverable + log_return), 0.0);
  }
};

// The window covers all the time left, so the reflection principle applies. Without a window, the
// barrier is far away and nothing is reflected.
ExactValue whole_horizon(const Law& law) {
  if (law.barrier <= 0) return {};
  const double variance = law.deviation * law.deviation;
  const double touched = std::exp(-2 * law.barrier * (law.barrier - law.limit) / variance);
  // With `tilt` 1, weights each outcome by its recoverable value.
  const auto mass = [&](double tilt) {
    const double mean = law.mean + tilt * variance;
    const double log_scale = tilt == 0 ? 0 : law.log_recoverable + law.mean + variance / 2;
    const double z = (law.limit - mean) / law.deviation;
    const double mirror = z - 2 * law.barrier / law.deviation;
    const double density = std::exp(log_scale - z * z / 2) * normal_density(0);
    const double below =
        z < 0 ? density * support::mills_ratio(-z) : std::exp(log_scale) * normal_cdf(z);
    const double reflected =
        mirror < 0 ? density * touched * support::mills_ratio(-mirror)
                   : std::exp(log_scale + 2 * mean * law.barrier / variance) * normal_cdf(mirror);
    return below - reflected;
  };
  const double probability = mass(0);
  return {probability - mass(1), probability};
}

// Integrates over the closing value, on panels that shrink toward each feature of the integrand.
ExactValue partial_window(const Law& law, const ExactCase& line, double window) {
  static const support::GaussRule gauss(12);
  const double top = std::min((law.limit - law.mean) / law.deviation, 9.0);
  if (top < -38) return {};
  const double bottom = -std::sqrt(81 + std::pow(std::min(top, 0.0), 2));
  const double at_barrier = (law.barrier - law.mean) / law.deviation;
  const double before = line.horizon - window;

  std::vector<double> cuts;
  for (int i = 0; i <= 12; ++i) cuts.push_back(bottom + (top - bottom) * i / 12);
  const auto refine = [&](double centre, double width) {
    width = std::max(width, 1e-14);
    while (width < 1.5) {
      for (const double cut : {centre - width, centre + width}) {
        if (cut > bottom && cut < top) cuts.push_back(cut);
      }
      width *= 2;
    }
  };
  // Paths that end near the barrier have crossed it, and the payoff bends near the limit.
  refine(top, std::min({law.deviation / (std::abs(law.barrier) + 1e-300),
                        std::sqrt(window / line.horizon), 1 / law.deviation}));
  // Paths that end above this were above the barrier when the window opened.
  refine(at_barrier + law.barrier * window / before / law.deviation, std::sqrt(window / before));
  std::sort(cuts.begin(), cuts.end());

  ExactValue value;
  for (std::size_t panel = 1; panel < cuts.size(); ++panel) {
    const double width = cuts[panel] - cuts[panel - 1];
    for (std::size_t node = 0; node < gauss.nodes.size(); ++node) {
      const double z = cuts[panel - 1] + width * gauss.nodes[node];
      const double gap = std::max(at_barrier - z, 0.0) * law.deviation;
      const double mass = width * gauss.weights[node] * normal_density(z) *
                          window_survival(law.barrier, gap, line.volatility, line.horizon, window);
      value.probability += mass;
      value.loss += mass * law.loss(law.mean + law.deviation * z);
    }
  }
  return value;
}

}  // namespace

double barrier_shift(const Rule& rule, double volatility) {
  return kOvershoot * volatility * std::sqrt(observation_step(rule));
}

ExactValue exact_general(const ExactCase& line, const Rule& rule) {
  if (std::abs(line.log_cost_ratio) > kFar / 2) {
    return line.log_cost_ratio > 0 ? ExactValue{1, 1} : ExactValue{};
  }
  const double drift = line.growth - line.volatility * line.volatility / 2;
  const double barrier =
      line.log_cost_ratio + std::log(rule.barrier) + barrier_shift(rule, line.volatility);
  const Law law{.mean = drift * line.horizon,
                .deviation = line.volatility * std::sqrt(line.horizon),
                .barrier = has_window(rule) ? barrier : kFar,
                .limit = line.log_cost_ratio + std::log(closing_level(rule)),
                .log_recoverable = std::log(rule.recovery) - line.log_cost_ratio + kTie};
  if (law.deviation < 1e-30) {
    const double at_opening = drift * std::max(line.horizon - rule.window, 0.0);
    if (law.mean > law.limit || at_opening > law.barrier || law.loss(law.mean) == 0) return {};
    return {law.loss(law.mean), 1};
  }
  return has_window(rule) && line.horizon > rule.window ? partial_window(law, line, rule.window)
                                                        : whole_horizon(law);
}

}  // namespace pdd::impairment
