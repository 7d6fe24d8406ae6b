#pragma once
// A barrier that is looked at on set dates, on vectors of paths. For *_kernel.cpp files only.

#include "impairment/overshoot.hpp"
#include "support/pack.hpp"

namespace pdd::impairment::PDD_LEVEL {

/// Minus the logarithm of the probability of crossing, from the room under the barrier at both
/// ends. Out of line, to keep the loops of a continuous watch small.
template <class Real, class V>
[[gnu::noinline]] V observed_exponent(V first, V last, Real scale, Real gaps) {
  const auto positive = [](const V& x)
                            __attribute__((always_inline)) { return max(x, simd::splat(Real{0})); };
  const auto farthest = simd::splat(Real{1e9F});
  const V exponent =
      discrete_crossing_exponent(min(positive(first) * scale, farthest),
                                 min(positive(last) * scale, farthest), gaps, positive);
  return keep(Real{0} <= min(first, last), exponent);
}

}  // namespace pdd::impairment::PDD_LEVEL
