#pragma once
// A leg as the kernels take it, in one precision.

#include <algorithm>
#include <cmath>

#include "impairment/simulation/draws.hpp"
#include "impairment/simulation/plan.hpp"
#include "impairment/simulation/walk_kernel.hpp"

namespace pdd::impairment {

/// Floats measure log returns from the limit, where digits matter most.
template <class Real>
class Terms {
 public:
  explicit Terms(const Leg& leg)
      : leg_(leg), origin_(kIsSingle<Real> ? leg.limit : 0), payoff_(payoff_of(leg)) {}

  const Payoff<Real>& payoff() const { return payoff_; }
  double signed_volatility() const {
    return leg_.side == 0 ? leg_.line.volatility : -leg_.line.volatility;
  }

  Real from_origin(double log_return) const {
    if constexpr (kIsSingle<Real>) {
      return static_cast<float>(std::clamp(log_return - origin_, -kFarthestFloat, kFarthestFloat));
    }
    return static_cast<Real>(log_return);
  }

  /// `driver` is the leg's own row of levels.
  LogReturns<Real> returns_at(const Date& date, const Real* driver) const {
    const double volatility = signed_volatility();
    const double drift = leg_.line.rate - leg_.line.dividend_yield - volatility * volatility / 2;
    return {from_origin(drift * date.time + date.growth), static_cast<Real>(volatility), driver};
  }

  /// From the start of a watch to the end of its step.
  BarrierStep<Real> stretch(const Watch& watch, const Step& step, const Real* driver_at_start,
                            const LogReturns<Real>& end) const {
    const double variance = leg_.line.volatility * leg_.line.volatility;
    const double scale = watch.gaps == Watch::kContinuous
                             ? 2 / std::max(variance * (step.end.time - watch.start.time), 1e-200)
                             : 1 / std::sqrt(std::max(variance * leg_.observation_step, 1e-200));
    return {returns_at(watch.start, driver_at_start), end,
            static_cast<Real>(leg_.barrier - origin_),
            static_cast<Real>(std::min(scale, kLargestScale)), static_cast<Real>(watch.gaps)};
  }

 private:
  // Bounds that keep products of log returns and scales finite.
  static constexpr double kFarthestFloat = 1e4;
  static constexpr double kLargestScale = kIsSingle<Real> ? 1e33 : 2e200;

  static Payoff<Real> payoff_of(const Leg& leg) {
    const Line& line = leg.line;
    if constexpr (kIsSingle<Real>) {
      const double unit = std::max({line.cost, line.opening_provision, 1e-300});
      const double cost = line.cost / unit;
      return {static_cast<float>(cost), static_cast<float>(cost * leg.recovery_at_limit), 0,
              static_cast<float>(leg.carry_limit - leg.limit), unit};
    } else {
      return {line.cost, leg.recovery * line.spot, leg.limit, leg.carry_limit, 1};
    }
  }

  const Leg& leg_;
  double origin_;
  Payoff<Real> payoff_;
};

}  // namespace pdd::impairment
