#pragma once
// Vectors of floats, with the operations that simd.hpp gives vectors of doubles.

#include <concepts>
#include <type_traits>

#include "support/simd.hpp"

namespace pdd::simd {
inline namespace PDD_LEVEL {

using Floats = float __attribute__((vector_size(8 * PDD_LANES)));
using Words = std::uint32_t __attribute__((vector_size(8 * PDD_LANES)));
using WordMask = decltype(Floats{} < Floats{});

template <class T>
inline constexpr std::size_t kLanesOf = sizeof(Vec) / sizeof(T);

/// A template, so that an integer still gives doubles.
PDD_INLINE Floats splat(std::same_as<float> auto value) { return value - Floats{}; }
PDD_INLINE Words to_bits(Floats value) { return __builtin_bit_cast(Words, value); }
PDD_INLINE Floats from_bits(Words bits) { return __builtin_bit_cast(Floats, bits); }
/// Each word as a signed integer, rounded.
PDD_INLINE Floats from_integers(Words words) {
  return __builtin_convertvector(__builtin_bit_cast(WordMask, words), Floats);
}

PDD_INLINE Floats load(const float* from) {
  Floats value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}
PDD_INLINE void store(float* to, Floats value) { __builtin_memcpy(to, &value, sizeof value); }

/// Half a vector of floats, as doubles.
PDD_INLINE Vec load_as_doubles(const float* from) {
#if PDD_LANES == 8
  return _mm512_maskz_cvtps_pd(0xFF, _mm256_loadu_ps(from));
#elif PDD_LANES == 4
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
  using Two = float __attribute__((vector_size(8)));
  return __builtin_convertvector((Two{from[0], from[1]}), Vec);
#endif
}
PDD_INLINE Vec load_as_doubles(const double* from) { return load(from); }

PDD_INLINE Floats mul_add(Floats a, Floats b, Floats c) {
#if PDD_LANES > 2
  return PDD_X86(fmadd_ps)(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f32(c, a, b);
#else
  return a * b + c;
#endif
}

PDD_INLINE Floats min(Floats a, Floats b) {
#if PDD_LANES == 8
  return _mm512_maskz_min_ps(0xFFFF, a, b);
#elif defined(PDD_X86)
  return PDD_X86(min_ps)(a, b);
#else
  return a < b ? a : b;
#endif
}
PDD_INLINE Floats max(Floats a, Floats b) {
#if PDD_LANES == 8
  return _mm512_maskz_max_ps(0xFFFF, a, b);
#elif defined(PDD_X86)
  return PDD_X86(max_ps)(a, b);
#else
  return a > b ? a : b;
#endif
}

PDD_INLINE Floats keep(WordMask mask, Floats value) {
#if PDD_LANES == 8
  return mask ? value : Floats{};
#else
  return from_bits(__builtin_bit_cast(Words, mask) & to_bits(value));
#endif
}

PDD_INLINE Floats sqrt(Floats x) {
#if PDD_LANES == 8
  return _mm512_maskz_sqrt_ps(0xFFFF, x);
#elif defined(PDD_X86)
  return PDD_X86(sqrt_ps)(x);
#else
  for (std::size_t lane = 0; lane < kLanesOf<float>; ++lane) x[lane] = __builtin_sqrtf(x[lane]);
  return x;
#endif
}

#if PDD_LANES == 8
/// x less the nearest integer, and x times 2 to an integer power.
PDD_INLINE Floats less_nearest(Floats x) { return _mm512_maskz_reduce_ps(0xFFFF, x, 8); }
PDD_INLINE Floats times_two_to(Floats x, Floats power) {
  return _mm512_maskz_scalef_ps(0xFFFF, x, power);
}
#endif

PDD_INLINE double sum(Floats value) {
  float lanes[kLanesOf<float>];
  store(lanes, value);
  return sum(load_as_doubles(lanes) + load_as_doubles(lanes + kLanes));
}

/// The low half of each lane of `low`, and the high half of each lane of `high`.
PDD_INLINE Words join_halves(Bits low, Bits high) {
#if PDD_LANES == 4
  return __builtin_bit_cast(Words, _mm256_blend_epi32(__builtin_bit_cast(NativeBits, low),
                                                      __builtin_bit_cast(NativeBits, high), 0xAA));
#else
  return __builtin_bit_cast(Words, (low & 0xFFFFFFFFU) | (high & 0xFFFFFFFF00000000U));
#endif
}

}  // namespace PDD_LEVEL
}  // namespace pdd::simd
