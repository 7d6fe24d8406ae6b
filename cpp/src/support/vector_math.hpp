#pragma once
// Elementary functions on vectors. The polynomials are Chebyshev fits; tests bound their errors.
// Each takes a Vec, or a Pack of them (support/pack.hpp) to overlap several dependency chains.

#include "support/pack.hpp"

namespace pdd::simd {
inline namespace PDD_LEVEL {

inline constexpr std::uint64_t kBitsOfOne = 0x3FF0000000000000U;
inline constexpr std::uint64_t kMantissa = 0x000FFFFFFFFFFFFFU;
/// Adding this rounds to an integer and leaves it in the low bits.
inline constexpr double kRounder = 0x1.8p52;

/// Lowest coefficient first. The odd and even terms form two chains, which halves the wait; the
/// first two terms come last, by Horner's rule, as they decide the rounding.
template <class V, std::size_t N>
PDD_INLINE V polynomial(V x, const double (&coefficients)[N]) {
  static_assert(N >= 6);
  const V square = x * x;
  V high = mul_add(square, splat(coefficients[N - 1]), splat(coefficients[N - 3]));
  V low = mul_add(square, splat(coefficients[N - 2]), splat(coefficients[N - 4]));
#pragma GCC unroll 32
  for (std::size_t i = N - 4; i > 1; --i) {
    V& chain = (N - i) % 2 == 0 ? high : low;
    chain = mul_add(chain, square, splat(coefficients[i - 1]));
  }
  const V rest = N % 2 == 0 ? mul_add(low, x, high) : mul_add(high, x, low);
  return mul_add(rest, x, splat(coefficients[0]));
}

/// e^x within 1.5 ulp, for x in [-708, 709] only.
template <class V>
PDD_INLINE V exp_in_range(V x) {
  const V shifted = mul_add(x, splat(1.4426950408889634), splat(kRounder));
  const V power = shifted - kRounder;
  V rest = mul_add(power, splat(-0x1.62e42fee00000p-1), x);
  rest = mul_add(power, splat(-0x1.a39ef35793c76p-33), rest);
  const V series =
      polynomial(rest, {1.0, 1.0, 0.5000000000000001, 0.16666666666666669, 0.04166666666662413,
                        0.008333333333330062, 0.0013888888917213717, 0.00019841269863053618,
                        2.4801521295954376e-05, 2.7557268459997064e-06, 2.7620088445409746e-07,
                        2.510038549551032e-08});
  return from_bits(to_bits(series) + (to_bits(shifted) << 52));
}

/// e^x for x up to 709; anything under e^-708 comes out as e^-708.
template <class V>
PDD_INLINE V exp_floored(V x) {
  return exp_in_range(max(x, splat(-708.0)));
}

/// 2^x within 1e-14, relative, for x up to 1023; anything under 2^-1000 comes out as that.
/// For sums that need no more: it spares a fifth of the work of `exp_floored`.
template <class V>
PDD_INLINE V quick_exp2(V x) {
  x = max(x, splat(-1000.0));
  const V shifted = x + kRounder;
  const V series = polynomial(
      x - (shifted - kRounder),
      {1.0, 0.6931471805599462, 0.24022650695910075, 0.05550410866465167, 0.009618129107618665,
       0.0013333558200794592, 0.00015403530424776529, 1.5252672924850737e-05,
       1.3215451633221434e-06, 1.0205905413765595e-07, 7.070977866508138e-09});
  return from_bits(to_bits(series) + (to_bits(shifted) << 52));
}

/// e^x for any x: 0 under -708, infinity over 709, NaN for NaN.
PDD_INLINE Vec exp(Vec x) {
  const Vec value = exp_in_range(x);
  return x < -708.0 ? Vec{} : x <= 709.0 ? value : x + __builtin_inf();
}

/// The natural logarithm within 2 ulp, for positive, finite, normal x only.
template <class V>
PDD_INLINE V log(V x) {
  // x = 2^power * reduced, with reduced in [sqrt(1/2), sqrt(2)).
  constexpr std::uint64_t kBitsOfRootHalf = 0x3FE6A09E667F3BCDU;
  const auto moved = to_bits(x) + (kBitsOfOne - kBitsOfRootHalf);
  const V power = from_bits((moved >> 52) | 0x4330000000000000U) - (0x1p52 + 1023);
  const V reduced = from_bits((moved & kMantissa) + kBitsOfRootHalf);
  const V ratio = (reduced - 1.0) / (reduced + 1.0);
  const V series =
      polynomial(ratio * ratio, {2.0, 0.666666666666667, 0.39999999999899444, 0.2857142862600327,
                                 0.22222211130259878, 0.18182889455674947, 0.15331710618210773,
                                 0.14616585424888623});
  return mul_add(ratio, series, power * 0.6931471805599453);
}

/// sin(pi x) within 1e-15, for x in [-1/2, 1/2].
template <class V>
PDD_INLINE V sin_pi(V x) {
  return x * polynomial(x * x, {3.1415926535897927, -5.1677127800497855, 2.5501640398618677,
                                -0.599264528825224, 0.08214587881631043, -0.0073703643265304155,
                                0.0004659870158043378, -2.113362735205297e-05});
}

/// cos(pi x) within 1e-15, for x in [-1/2, 1/2].
template <class V>
PDD_INLINE V cos_pi(V x) {
  return polynomial(x * x, {1.0, -4.934802200544676, 4.058712126416497, -1.335262768843447,
                            0.23533063012953284, -0.025806888737002202, 0.0019295562724817132,
                            -0.00010456655338748738, 4.149564353942586e-06});
}

/// The standard normal density at 0.
inline constexpr double kNormalPeak = 0.3989422804014327;

/// The standard normal law at x, given `bell` = e^(-x^2 / 2). The lower tail keeps the relative
/// accuracy of `bell`.
template <class V>
PDD_INLINE V normal_cdf(V x, V bell) {
  const V size = min(abs(x), splat(39));
  const V inverse = 1.0 / (size + 5.0);
  const V tail =
      bell * inverse *
      polynomial((size - 5.0) * inverse,
                 {0.7691930497500629,     -0.6653825028900531,    0.495305615969997,
                  -0.313533156671641,     0.16502036616937343,    -0.06911863869712301,
                  0.020795066820094334,   -0.002993376883613333,  -0.0007978696113208544,
                  0.0005448998108227089,  -5.937440617755696e-05, -4.976565041874776e-05,
                  1.6676129498416067e-05, 3.9871651229775396e-06, -2.757029083229564e-06,
                  -3.440325800941884e-07, 4.151939755132271e-07,  4.5359556863040614e-08,
                  -5.12176335203692e-08,  -7.389204600141193e-09, 2.352082405665796e-09});
  return tail + keep(0.0 < x, 1.0 - tail - tail);
}

}  // namespace PDD_LEVEL
}  // namespace pdd::simd
