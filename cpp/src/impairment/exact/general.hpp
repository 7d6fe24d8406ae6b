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

/// How far to raise the log barrier so that watching it continuously mimics very many discrete
/// observations (Broadie, Glasserman and Kou, 1997).
double barrier_shift(const Rule& rule, double volatility);

/// Under a continuous watch. Right for any parameters, zero volatility included, but slow where it
/// needs a quadrature.
ExactValue exact_general(const ExactCase& line, const Rule& rule);

}  // namespace pdd::impairment
