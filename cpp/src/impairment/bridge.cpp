#include "pdd/impairment/bridge.hpp"

#include "impairment/model.hpp"
#include "impairment/survival.hpp"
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
  const double spread = volatility * std::sqrt(rule.window * (1 - rule.window));
  const double start =
      closing * std::exp(rule.window * std::log(opening / closing) + spread * normal);
  const double high = draw_maximum(start, closing, volatility, rule.window, uniform);
  return std::max(closing, high * std::exp(-barrier_shift(rule, volatility)));
}

double impairment_probability(double opening, double closing, double cost, double volatility,
                              const Rule& rule) {
  validate_year(opening, closing, volatility, rule);
  require("cost", cost, Range::kNonNegative);
  require(!rule.carry, "carry depends on earlier closings: draw the window's high instead");
  if (provision(closing, cost, closing, false, rule) == 0) return 0;
  if (!has_window(rule)) return 1;
  const double move = std::log(closing / opening);
  const double barrier =
      std::log(rule.barrier * cost / opening) + kTie + barrier_shift(rule, volatility);
  if (volatility < 1e-100) return move * (1 - rule.window) <= barrier ? 1 : 0;
  return window_survival(barrier, std::max(barrier - move, 0.0), volatility, 1, rule.window);
}

}  // namespace pdd::impairment
