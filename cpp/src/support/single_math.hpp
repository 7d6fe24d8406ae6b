#pragma once
// The functions of vector_math.hpp in single precision, on Floats or on a Pack of them.

#include "support/pack.hpp"

namespace pdd::simd {
inline namespace PDD_LEVEL {
namespace single {

/// Lowest coefficient first.
template <class V, std::size_t N>
PDD_INLINE V polynomial(V x, const float (&coefficients)[N]) {
  V value = mul_add(x, splat(coefficients[N - 1]), splat(coefficients[N - 2]));
#pragma GCC unroll 8
  for (std::size_t i = N - 2; i > 0; --i) value = mul_add(value, x, splat(coefficients[i - 1]));
  return value;
}

inline constexpr float kLog2e = 1.44269504F;

/// 2^x for x up to 127, from a polynomial for it on [-1/2, 1/2]. Under 2^-80 it comes out as that.
template <class V, std::size_t N>
PDD_INLINE V exp2_by(V x, const float (&coefficients)[N]) {
  x = max(x, splat(-80.0F));
#if PDD_LANES == 8
  const V rest = less_nearest(x);
  return times_two_to(polynomial(rest, coefficients), x - rest);
#else
  constexpr float kRounding = 0x1.8p23F;  // adding it leaves an integer in the low bits
  const V shifted = x + kRounding;
  const V series = polynomial(x - (shifted - kRounding), coefficients);
  return from_bits(to_bits(series) + (to_bits(shifted) << 23));
#endif
}

/// Within 1.2e-7, relative.
template <class V>
PDD_INLINE V exp2(V x) {
  return exp2_by(x, {1.0F, 0.693147182F, 0.240226507F, 0.0555035695F, 0.00961808302F,
                     0.00133908633F, 0.000154531634F});
}

/// Within 8e-6, relative, and 2e-7 on average: for probabilities that are summed over paths.
template <class V>
PDD_INLINE V quick_exp2(V x) {
  return exp2_by(x, {1.0F, 0.693136752F, 0.2402253F, 0.0558382832F, 0.00965671055F});
}

/// `scale` times the logarithm of x / 2^`twos`, within 3e-7, relative, for positive, normal x.
template <class V>
PDD_INLINE V scaled_log(V x, float scale = 1, std::uint32_t twos = 0) {
  // x = 2^power * reduced, with reduced in [sqrt(1/2), sqrt(2)).
  constexpr std::uint32_t kRootHalf = 0x3F3504F3U;
  const auto moved = to_bits(x) - (kRootHalf + (twos << 23));
  const auto power = moved & 0xFF800000U;
  const V reduced = from_bits((moved ^ power) + kRootHalf);
  const V ratio = (reduced - 1.0F) / (reduced + 1.0F);
  const V series = polynomial(
      ratio * ratio, {2 * scale, 0.666668177F * scale, 0.399748445F * scale, 0.299245209F * scale});
  return mul_add(ratio, series, from_integers(power) * (scale * 0.693147181F * 0x1p-23F));
}

/// The standard normal law within 3e-7, and never 0: Abramowitz and Stegun's 26.2.17.
template <class V>
PDD_INLINE V normal_cdf(V x) {
  const V t = 1.0F / mul_add(max(x, 0.0F - x), splat(0.2316419F), splat(1.0F));
  const V tail =
      exp2(x * x * (-0.5F * kLog2e)) * t *
      polynomial(t, {0.127414796F, -0.142248368F, 0.710706871F, -0.726576013F, 0.530702714F});
  return tail + keep(0.0F < x, 1.0F - tail - tail);
}

/// sin(pi x) and cos(pi x) within 3e-7, for x in [-1/2, 1/2].
template <class V>
PDD_INLINE V sin_pi(V x) {
  return x *
         polynomial(x * x, {3.14159265F, -5.1677103F, 2.55007744F, -0.598290384F, 0.0776559114F});
}
template <class V>
PDD_INLINE V cos_pi(V x) {
  return polynomial(x * x, {0.99999994F, -4.934793F, 4.05841064F, -1.33187294F, 0.219682425F});
}

}  // namespace single
}  // namespace PDD_LEVEL
}  // namespace pdd::simd
