#pragma once
// What a log-normal price did between two known values (Glasserman, "Monte Carlo Methods in
// Financial Engineering", section 6.4). Arguments are prices, not logarithms; `time` is in years.

#include "pdd/impairment/rule.hpp"

namespace pdd::impairment {

/// The probability that the price touched `barrier` on its way from `start` to `end`.
double crossing_probability(double start, double end, double barrier, double volatility,
                            double time);

/// The highest price on the way, drawn with a uniform in (0, 1]: exceeded with that probability.
double draw_maximum(double start, double end, double volatility, double time, double uniform);

/// The high over the rule's window, drawn given two prices a year apart, for yearly scenarios.
double draw_window_high(double opening, double closing, double volatility, double normal,
                        double uniform, const Rule& rule);

/// The probability that a line worth `opening`, and `closing` a year later, is then impaired.
double impairment_probability(double opening, double closing, double cost, double volatility,
                              const Rule& rule);

}  // namespace pdd::impairment
