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

/// The inverse of normal_cdf on (0, 1). Abramowitz and Stegun's 26.2.23 is within 4.5e-4, and the
/// inverse's Taylor series about that guess does the rest.
inline double normal_quantile(double probability) {
  const double tail = probability < 0.5 ? probability : 1 - probability;
  const double t = std::sqrt(-2 * std::log(tail));
  const double x = (2.515517 + t * (0.802853 + t * 0.010328)) /
                       (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                   t;
  const double miss = (tail - normal_cdf(x)) / normal_density(x);
  const double cubic = (2 * x * x + 1) / 6;
  const double quartic = x * (6 * x * x + 7) / 24;
  const double lower = x + miss * (1 + miss * (x / 2 + miss * (cubic + miss * quartic)));
  return probability < 0.5 ? lower : -lower;
}

}  // namespace pdd::support
