#pragma once
// Sensitivities of the expected provision, by centred differences.

#include "pdd/impairment/simulation.hpp"

namespace pdd::impairment {

/// Each is closings by (lines + 1), the last column being the portfolio. Delta is per unit of
/// value, the portfolio's for all prices moving in proportion; vega and rho are per 1.00.
struct Greeks {
  Estimates delta, vega, rho;
  /// Empty for a simulation.
  std::vector<double> gamma;
};

/// From the exact formula. The standard errors are 0.
Greeks exact_greeks(const Portfolio& portfolio, const Control& control = {});

/// On common random numbers. Uses the method, paths, seed, steps and scheme of `settings`.
Greeks simulate_greeks(const Portfolio& portfolio, const Settings& settings = {},
                       const Control& control = {});

}  // namespace pdd::impairment
