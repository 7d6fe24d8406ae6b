#pragma once

#include "pdd/impairment/rule.hpp"

namespace pdd::impairment {

/// A line at one closing, at a constant rate of growth.
struct ExactCase {
  double log_cost_ratio;
  double volatility;
  double growth;
  double horizon;
};

struct ExactValue {
  /// As a share of cost.
  double loss = 0;
  double probability = 0;
};

/// Right for any parameters, zero volatility included, but slow where it needs a quadrature.
ExactValue exact_general(const ExactCase& line, const Rule& rule);

}  // namespace pdd::impairment
