#pragma once
// Importance sampling needs few paths for the tail, too few for good means. The formula gives
// those.

#include "impairment/simulation/plan.hpp"
#include "impairment/simulation/sums.hpp"

namespace pdd::impairment {

/// Whether the plan asks for it, and the formula prices the very rule that is simulated.
bool takes_means_from_formula(const Portfolio& portfolio, const Plan& plan);

/// Replaces the provisions, and corrects the charges and reversals to match them.
void take_means_from_formula(const Portfolio& portfolio, const Sums& sums, const Control& control,
                             Forecast& forecast);

}  // namespace pdd::impairment
