#pragma once
// The chance that a price stayed under a barrier on every one of several evenly spaced dates,
// given its first and last values. It is the formula of a continuous watch, with each gap to the
// barrier widened by the amount that a random walk overshoots (Siegmund, 1985). The provision that
// it gives is within 0.2% of the exact one from 8 steps on.
//
// Kernels include this too, so every function is local to the file that includes it.

namespace pdd::impairment {

/// The mean overshoot of a far barrier, in deviations of one step: -zeta(1/2) / sqrt(2 pi).
inline constexpr double kOvershoot = 0.5826;
/// Within this many deviations of the barrier the overshoot is larger.
inline constexpr double kNearBarrier = 2.5;
/// Across fewer steps than this, a simulation visits every date.
inline constexpr int kFewestBridged = 8;

/// Minus the logarithm of the probability of crossing. The gaps, 0 or more, are in deviations of
/// one step. V is Real or vectors of it, and `positive` gives the positive part of a V.
template <class Real, class V>
[[gnu::always_inline]] static inline V discrete_crossing_exponent(V first, V last, Real steps,
                                                                  auto positive) {
  // A fit, within 3e-4, of the harmonic function of the walk that is stopped at the barrier.
  const auto extra = [&](V gap) __attribute__((always_inline)) {
    const V near = positive(Real{1} - gap * Real(1 / kNearBarrier));
    return near * near * near * (Real(-0.0747) + near * (Real(0.0994) + near * Real(0.1)));
  };
  const V first_extra = extra(first);
  const V last_extra = extra(last);
  first = first + first_extra + Real(kOvershoot);
  last = last + last_extra + Real(kOvershoot);
  // The terms in 1 / steps are fitted to the exact recursion.
  return (first + first_extra * last * (1 / steps)) * (last + last_extra * first * (1 / steps)) *
         (2 / (steps - Real(0.08)));
}

}  // namespace pdd::impairment
