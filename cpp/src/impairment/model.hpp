#pragma once
// The rule and the dynamics in log returns, as the formulas and the simulation both need them.

#include <algorithm>
#include <cmath>
#include <span>

#include "pdd/impairment/line.hpp"
#include "pdd/impairment/rule.hpp"
#include "pdd/rates/curve.hpp"

namespace pdd::impairment {

/// The relative slack that lets a price exactly on a level count as at or under it.
inline constexpr double kTie = 2e-15;
/// Stands for an infinite log return, which would turn into NaN.
inline constexpr double kFar = 1e30;
inline constexpr double kMaxYears = 200;
inline constexpr double kMaxVolatility = 10;
/// Dates closer than this, in years, are the same date.
inline constexpr double kSameTime = 1e-9;
inline constexpr double kOneDay = 1.0 / 365;

void validate(std::span<const Line> lines);
/// Rising times within the limit, the first of them 0 or more.
void validate_times(const char* field, std::span<const double> times);

/// The log return that would bring the line back to cost.
inline double log_cost_ratio(const Line& line) {
  if (line.cost == 0) return -kFar;
  return std::clamp(std::log(line.cost / line.spot), -kFar, kFar) + kTie;
}

/// The highest closing value, as a multiple of cost, that leaves a provision.
inline double closing_level(const Rule& rule) {
  const double level = std::min(rule.threshold, rule.barrier);
  return rule.recovery * level > 1 ? 1 / rule.recovery : level;
}

/// False if the closing price is all that the rule looks at.
inline bool has_window(const Rule& rule) { return rule.window > 0 && rule.observations != 1; }

/// The rule with whatever the line replaces in it.
inline Rule rule_of(const Line& line, Rule rule) {
  if (!std::isnan(line.threshold)) rule.threshold = line.threshold;
  if (!std::isnan(line.barrier)) rule.barrier = line.barrier;
  if (!std::isnan(line.recovery)) rule.recovery = line.recovery;
  if (line.observations >= 0) rule.observations = line.observations;
  return rule;
}

/// The time between two observations; 0 under a continuous watch.
inline double observation_step(const Rule& rule) {
  return rule.observations == 0 ? 0 : rule.window / rule.observations;
}

/// How many of a closing's discrete observations are still to come, its own included.
inline int observations_left(const Rule& rule, double horizon) {
  const double steps = std::ceil((horizon - kSameTime) / observation_step(rule));
  return static_cast<int>(std::clamp<double>(steps, 1, rule.observations));
}

/// Whether today's value counts as seen in a closing's window. `rule` is the line's.
inline bool sees_today(const Line& line, std::size_t closing, double horizon, const Rule& rule) {
  if (!has_window(rule) || closing >= line.first_unseen_closing) return false;
  return rule.observations == 0 ? horizon < rule.window
                                : observations_left(rule, horizon) < rule.observations;
}

/// Whether prices already seen, today's among them, rule out impairment at a closing.
inline bool is_cleared(const Line& line, std::size_t closing, double horizon, const Rule& rule) {
  return closing < line.cleared_closings || (sees_today(line, closing, horizon, rule) &&
                                             !at_or_under(line.spot, rule.barrier, line.cost));
}

/// How long a continuous watch lasts if the window has seen no price yet: it starts tomorrow.
inline double unseen_window(const Rule& rule, double horizon) {
  return std::clamp(horizon - kOneDay, 0.0, rule.window);
}

/// The integral of the curve's forward rate from now to `time`.
inline double log_growth(const rates::Curve* curve, double time) {
  return curve == nullptr ? 0 : time * curve->zero_rate(time, rates::Compounding::continuous);
}

}  // namespace pdd::impairment
