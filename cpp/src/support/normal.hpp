#pragma once
// The standard normal law, one value at a time.

#include <cmath>
#include <numbers>

namespace pdd::support {

inline double normal_density(double x) {
  return std::exp(-0.5 * x * x) * (std::numbers::inv_sqrtpi / std::numbers::sqrt2);
}

inline double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::numbers::sqrt2); }

/// normal_cdf(-x) / normal_density(x) for x >= 0, finite where both underflow.
inline double mills_ratio(double x) {
  if (x < 8) return normal_cdf(-x) / normal_density(x);
  double tail = x;  // Laplace's continued fraction
  for (int term = 16; term > 0; --term) tail = x + term / tail;
  return 1 / tail;
}

/// The inverse of normal_cdf, by bisection: it is needed once a run.
inline double normal_quantile(double probability) {
  double low = -40;
  double high = 40;
  for (int halving = 0; halving < 64; ++halving) {
    const double middle = (low + high) / 2;
    (normal_cdf(middle) < probability ? low : high) = middle;
  }
  return low;
}

}  // namespace pdd::support
