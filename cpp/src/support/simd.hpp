#pragma once
// Vectors of doubles at the width of the level being compiled. For *_kernel.cpp files only.
// Operators work lane by lane, with scalars too; a comparison gives a Mask for `mask ? a : b`.

#ifndef PDD_LEVEL
#error "only files named *_kernel.cpp may include this header"
#endif

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

#define PDD_INLINE [[gnu::always_inline]] inline

namespace pdd::simd {
inline namespace PDD_LEVEL {

#if defined(__AVX512F__) && defined(__AVX512DQ__)
#define PDD_LANES 8
#define PDD_X86(name) _mm512_##name
using NativeBits = __m512i;
#elif defined(__AVX2__) && defined(__FMA__)
#define PDD_LANES 4
#define PDD_X86(name) _mm256_##name
using NativeBits = __m256i;
#elif defined(__x86_64__)
#define PDD_LANES 2
#define PDD_X86(name) _mm_##name
using NativeBits = __m128i;
#else
#define PDD_LANES 2
#endif

inline constexpr std::size_t kLanes = PDD_LANES;
using Vec = double __attribute__((vector_size(8 * PDD_LANES)));
using Bits = std::uint64_t __attribute__((vector_size(8 * PDD_LANES)));
using Mask = decltype(Vec{} < Vec{});

PDD_INLINE Vec splat(double value) { return value - Vec{}; }
PDD_INLINE Bits splat_bits(std::uint64_t value) { return value + Bits{}; }
PDD_INLINE Bits to_bits(Vec value) { return __builtin_bit_cast(Bits, value); }
PDD_INLINE Vec from_bits(Bits bits) { return __builtin_bit_cast(Vec, bits); }

/// Loads and stores need no alignment.
PDD_INLINE Vec load(const double* from) {
  Vec value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}
PDD_INLINE Bits load(const std::uint64_t* from) {
  Bits value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}
PDD_INLINE void store(double* to, Vec value) { __builtin_memcpy(to, &value, sizeof value); }
PDD_INLINE void store(std::uint64_t* to, Bits value) { __builtin_memcpy(to, &value, sizeof value); }

/// For the end of an array: the first `count` lanes, with `fill` in the others.
PDD_INLINE Vec load_some(const double* from, std::size_t count, double fill = 0) {
  Vec value = splat(fill);
  for (std::size_t lane = 0; lane < count && lane < kLanes; ++lane) value[lane] = from[lane];
  return value;
}
PDD_INLINE void store_some(double* to, Vec value, std::size_t count) {
  for (std::size_t lane = 0; lane < count && lane < kLanes; ++lane) to[lane] = value[lane];
}

/// a * b + c, fused where the processor can.
PDD_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
#if PDD_LANES > 2
  return PDD_X86(fmadd_pd)(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

// The masked forms of this header avoid GCC 12's false warnings about the plain ones.
PDD_INLINE Vec min(Vec a, Vec b) {
#if PDD_LANES == 8
  return _mm512_maskz_min_pd(0xFF, a, b);
#elif defined(PDD_X86)
  return PDD_X86(min_pd)(a, b);
#else
  return a < b ? a : b;
#endif
}
PDD_INLINE Vec max(Vec a, Vec b) {
#if PDD_LANES == 8
  return _mm512_maskz_max_pd(0xFF, a, b);
#elif defined(PDD_X86)
  return PDD_X86(max_pd)(a, b);
#else
  return a > b ? a : b;
#endif
}
PDD_INLINE Vec abs(Vec x) { return from_bits(to_bits(x) & 0x7FFFFFFFFFFFFFFFU); }

/// `value` where the mask holds and 0 elsewhere.
PDD_INLINE Vec keep(Mask mask, Vec value) {
#if PDD_LANES == 8
  return mask ? value : Vec{};
#else
  return from_bits(__builtin_bit_cast(Bits, mask) & to_bits(value));
#endif
}

/// Bit i is set where lane i of the mask holds.
PDD_INLINE unsigned lane_bits(Mask mask) {
#if PDD_LANES == 8
  return _mm512_movepi64_mask(__builtin_bit_cast(NativeBits, mask));
#elif defined(PDD_X86)
  return static_cast<unsigned>(PDD_X86(movemask_pd)(__builtin_bit_cast(Vec, mask)));
#else
  return static_cast<unsigned>((mask[0] & 1) | (mask[1] & 2));
#endif
}

PDD_INLINE Vec sqrt(Vec x) {
#if PDD_LANES == 8
  return _mm512_maskz_sqrt_pd(0xFF, x);
#elif defined(PDD_X86)
  return PDD_X86(sqrt_pd)(x);
#else
  return Vec{__builtin_sqrt(x[0]), __builtin_sqrt(x[1])};
#endif
}

/// The 64-bit products of the lanes' low 32 bits.
PDD_INLINE Bits multiply_low_halves(Bits a, Bits b) {
#ifdef PDD_X86
  const auto x = __builtin_bit_cast(NativeBits, a);
  const auto y = __builtin_bit_cast(NativeBits, b);
#if PDD_LANES == 8
  return __builtin_bit_cast(Bits, _mm512_maskz_mul_epu32(0xFF, x, y));
#else
  return __builtin_bit_cast(Bits, PDD_X86(mul_epu32)(x, y));
#endif
#elif defined(__aarch64__)
  return vmull_u32(vmovn_u64(a), vmovn_u64(b));
#else
  return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU);
#endif
}

PDD_INLINE double sum(Vec value) {
  // By halves, which takes the fewest shuffles and the shortest wait.
  using Two = double __attribute__((vector_size(16)));
  Two halves[kLanes / 2];
  __builtin_memcpy(halves, &value, sizeof value);
  for (std::size_t count = kLanes / 4; count > 0; count /= 2) {
    for (std::size_t i = 0; i < count; ++i) halves[i] += halves[i + count];
  }
  return halves[0][0] + halves[0][1];
}

/// 0, 1, 2... across the lanes.
PDD_INLINE Bits lane_numbers() {
  Bits numbers{};
  for (std::size_t lane = 0; lane < kLanes; ++lane) numbers[lane] = lane;
  return numbers;
}

}  // namespace PDD_LEVEL
}  // namespace pdd::simd
