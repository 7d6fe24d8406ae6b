#include "pdd/impairment/bridge.hpp"

#include "impairment/model.hpp"
#include "impairment/overshoot.hpp"
#include "impairment/survival.hpp"
#include "support/quadrature.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::Range;
using support::require;

void validate_step(double start, double end, double volatility, double time) {
  require("start", start, Range::kPositive);
  require("end", end, Range::kPositive);
  require("volatility", volatility, Range::kNonNegative);
  support::require_at_most("volatility", volatility, kMaxVolatility);
  require("time", time, Range::kNonNegative);
  support::require_at_most("time", time, kMaxYears);
}

void validate_year(double opening, double closing, double volatility, const Rule& rule) {
  require("opening", opening, Range::kPositive);
  require("closing", closing, Range::kPositive);
  validate_step(opening, closing, volatility, 1);
  require(rule.window <= 1, "window must be at most 1 year when only year-end values are known");
}

// Minus the logarithm of the probability that an observation between the first and the last is
// above a level, which those are under by gaps given in deviations of one step.
double exponent_between(double first, double last, int steps) {
  if (steps == 1) return kFar;
  if (steps == 2) return -std::log(support::normal_cdf(-(first + last) / std::numbers::sqrt2));
  return discrete_crossing_exponent<double>(first, last, steps,
                                            [](double x) { return std::max(x, 0.0); });
}

// How far the highest observation is above the higher of the first and the last, which are `move`
// apart; all in deviations of one step.
double draw_excess(double move, double uniform, int steps) {
  const double wanted = -std::log(uniform);
  const auto miss = [&](double excess) {
    return std::sqrt(exponent_between(excess, excess + move, steps)) - std::sqrt(wanted);
  };
  if (miss(0) >= 0) return 0;
  // Newton's method, on a function that is nearly straight, from the continuous answer.
  double excess = (std::sqrt(move * move + 2 * steps * wanted) - move) / 2;
  for (int iteration = 0; iteration < 20; ++iteration) {
    const double here = miss(excess);
    if (std::abs(here) < 1e-12) break;
    excess = std::max(excess - here * 1e-6 / (miss(excess + 1e-6) - here), 0.0);
  }
  return excess;
}

// The mean over the first observation, whose gap is normal, of staying under the barrier.
double discrete_survival(double mean, double spread, double last, int steps) {
  static const support::GaussRule gauss(24);
  const double lowest = std::max(-mean / spread, -8.0);
  if (lowest >= 8) return 0;
  // The chance of crossing bends near the barrier, and dies out within a few windows' deviations.
  const double bend = std::clamp((kNearBarrier - mean) / spread, lowest, 8.0);
  double crossed = 0;
  for (const auto& [low, high] : {std::pair{lowest, bend}, std::pair{bend, 8.0}}) {
    for (std::size_t i = 0; i < gauss.nodes.size() && high > low; ++i) {
      const double z = low + (high - low) * gauss.nodes[i];
      crossed += (high - low) * gauss.weights[i] * support::normal_density(z) *
                 std::exp(-exponent_between(mean + spread * z, last, steps));
    }
  }
  return std::max(support::normal_cdf(mean / spread) - crossed, 0.0);
}

}  // namespace

double crossing_probability(double start, double end, double barrier, double volatility,
                            double time) {
  validate_step(start, end, volatility, time);
  require("barrier", barrier, Range::kPositive);
  if (std::max(start, end) >= barrier) return 1;
  const double variance = volatility * volatility * time;
  if (variance == 0) return 0;
  return std::exp(-2 * std::log(barrier / start) * std::log(barrier / end) / variance);
}

double draw_maximum(double start, double end, double volatility, double time, double uniform) {
  validate_step(start, end, volatility, time);
  require("uniform", uniform, Range::kPositive);
  support::require_at_most("uniform", uniform, 1);
  const double move = std::abs(std::log(end) - std::log(start));
  const double reach =
      std::sqrt(move * move - 2 * volatility * volatility * time * std::log(uniform));
  return std::max(start, end) * std::exp((reach - move) / 2);
}

double draw_window_high(double opening, double closing, double volatility, double normal,
                        double uniform, const Rule& rule) {
  validate_year(opening, closing, volatility, rule);
  require("normal", normal, Range::kFinite);
  if (!has_window(rule)) return closing;
  const double watched = rule.window - observation_step(rule);
  const double spread = volatility * std::sqrt(watched * (1 - watched));
  const double start = closing * std::exp(watched * std::log(opening / closing) + spread * normal);
  const double high = draw_maximum(start, closing, volatility, watched, uniform);
  const double deviation = volatility * std::sqrt(observation_step(rule));
  if (deviation < 1e-100) return std::max(closing, high);
  const double move = std::abs(std::log(start / closing)) / deviation;
  return std::max(start, closing) *
         std::exp(deviation * draw_excess(move, uniform, rule.observations - 1));
}

double impairment_probability(double opening, double closing, double cost, double volatility,
                              const Rule& rule) {
  validate_year(opening, closing, volatility, rule);
  require("cost", cost, Range::kNonNegative);
  require(!rule.carry, "carry depends on earlier closings: draw the window's high instead");
  if (provision(closing, cost, closing, false, rule) == 0) return 0;
  if (!has_window(rule)) return 1;
  const double move = std::log(closing / opening);
  const double barrier = std::log(rule.barrier * cost / opening) + kTie;
  const double gap = std::max(barrier - move, 0.0);
  const double first = 1 - rule.window + observation_step(rule);
  if (volatility < 1e-100) return move * first <= barrier ? 1 : 0;
  if (rule.observations == 0) return window_survival(barrier, gap, volatility, 1, rule.window);
  const double deviation = volatility * std::sqrt(observation_step(rule));
  return discrete_survival((barrier - move * first) / deviation,
                           volatility * std::sqrt(first * (1 - first)) / deviation, gap / deviation,
                           rule.observations - 1);
}

}  // namespace pdd::impairment
