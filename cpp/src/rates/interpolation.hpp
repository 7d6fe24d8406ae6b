// Linear interpolation, flat outside the knots: shared by curves and shocks.
#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

namespace pdd::rates {

/// A time's value is values[left] + weight * (values[right] - values[left]).
struct Bracket {
  std::size_t left;
  std::size_t right;
  double weight;
};

inline Bracket bracket(std::span<const double> knots, double time) {
  const auto right =
      static_cast<std::size_t>(std::ranges::upper_bound(knots, time) - knots.begin());
  if (right == 0) return {0, 0, 0.0};
  const std::size_t left = right - 1;
  if (right == knots.size()) return {left, left, 0.0};
  return {left, right, (time - knots[left]) / (knots[right] - knots[left])};
}

inline double interpolate(std::span<const double> knots, std::span<const double> values,
                          double time) {
  const auto [left, right, weight] = bracket(knots, time);
  return values[left] + weight * (values[right] - values[left]);
}

}  // namespace pdd::rates
