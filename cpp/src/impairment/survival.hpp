#pragma once

#include "support/normal.hpp"

namespace pdd::impairment {

/// The probability that a Brownian path from 0, ending `gap` under the log `barrier` at `horizon`,
/// stayed under it over the last `window` years. `volatility` is above 0.
inline double window_survival(double barrier, double gap, double volatility, double horizon,
                              double window) {
  const double variance = volatility * volatility;
  if (horizon <= window) {
    return barrier <= 0 ? 0 : -std::expm1(-2 * barrier * gap / (variance * horizon));
  }
  // Given the end, the gap when the window opens is normal, with mean `room` in its own deviations.
  const double before = horizon - window;
  const double spread = volatility * std::sqrt(before * window / horizon);
  const double room = (barrier * window + gap * before) / horizon / spread;
  const double pull = 2 * gap * spread / (variance * window);
  // Written so that a huge exponential never meets a tiny probability.
  const double crossed =
      pull > room ? support::normal_density(room) * support::mills_ratio(pull - room)
                  : std::exp(pull * (pull / 2 - room)) * support::normal_cdf(room - pull);
  return std::fmax(support::normal_cdf(room) - crossed, 0);
}

}  // namespace pdd::impairment
