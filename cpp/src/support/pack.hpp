#pragma once
// Several vectors that move through a formula together. A long polynomial is one chain of
// dependent instructions; interleaving a few chains is what keeps the arithmetic units busy.

#include "support/single.hpp"

namespace pdd::simd {
inline namespace PDD_LEVEL {

template <class T, std::size_t N>
struct Pack {
  T part[N];
};

template <class T>
inline constexpr std::size_t kParts = 0;
template <class T, std::size_t N>
inline constexpr std::size_t kParts<Pack<T, N>> = N;

/// Part i of a pack; anything else stands for itself in every part.
template <class T>
PDD_INLINE auto part(const T& value, [[maybe_unused]] std::size_t i) {
  if constexpr (kParts<T> > 0) {
    return value.part[i];
  } else {
    return value;
  }
}

// Extends an expression of part(argument, i) to packs of `count` parts.
#define PDD_EACH_PART(count, expression)                                              \
  std::size_t i = 0;                                                                  \
  Pack<decltype(expression), (count)> result;                                         \
  _Pragma("GCC unroll 8") for (; i < (count); ++i) { result.part[i] = (expression); } \
  return result

#define PDD_PACK_UNARY(name)                  \
  template <class T, std::size_t N>           \
  PDD_INLINE auto name(const Pack<T, N>& a) { \
    PDD_EACH_PART(N, name(part(a, i)));       \
  }
#define PDD_PACK_BINARY(name, expression)             \
  template <class A, class B>                         \
    requires((kParts<A> | kParts<B>) > 0)             \
  PDD_INLINE auto name(const A& a, const B& b) {      \
    PDD_EACH_PART(kParts<A> | kParts<B>, expression); \
  }
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is an operator.
#define PDD_PACK_OPERATOR(sign) PDD_PACK_BINARY(operator sign, part(a, i) sign part(b, i))
#define PDD_PACK_FUNCTION(name) PDD_PACK_BINARY(name, name(part(a, i), part(b, i)))

// clang-format off
PDD_PACK_OPERATOR(+) PDD_PACK_OPERATOR(-) PDD_PACK_OPERATOR(*) PDD_PACK_OPERATOR(/)
PDD_PACK_OPERATOR(&) PDD_PACK_OPERATOR(|) PDD_PACK_OPERATOR(^)
PDD_PACK_OPERATOR(<<) PDD_PACK_OPERATOR(>>) PDD_PACK_OPERATOR(<) PDD_PACK_OPERATOR(<=)
PDD_PACK_FUNCTION(min) PDD_PACK_FUNCTION(max) PDD_PACK_FUNCTION(keep)
PDD_PACK_FUNCTION(multiply_low_halves)
PDD_PACK_UNARY(to_bits) PDD_PACK_UNARY(from_bits) PDD_PACK_UNARY(sqrt) PDD_PACK_UNARY(abs)
PDD_PACK_UNARY(from_integers) PDD_PACK_UNARY(less_nearest) PDD_PACK_FUNCTION(times_two_to)

template <class A, class B, class C>
  requires((kParts<A> | kParts<B> | kParts<C>) > 0)
PDD_INLINE auto mul_add(const A& a, const B& b, const C& c) {
  PDD_EACH_PART(kParts<A> | kParts<B> | kParts<C>, mul_add(part(a, i), part(b, i), part(c, i)));
}
// clang-format on

template <class V>
PDD_INLINE V add_parts(const Pack<V, 4>& pack) {
  return (pack.part[0] + pack.part[1]) + (pack.part[2] + pack.part[3]);
}

template <std::size_t N, class T>
PDD_INLINE auto load_pack(const T* from) {
  PDD_EACH_PART(N, load(from + i * kLanesOf<T>));
}

template <std::size_t N, class T>
PDD_INLINE auto load_doubles(const T* from) {
  PDD_EACH_PART(N, load_as_doubles(from + i * kLanes));
}

template <class T, class V, std::size_t N>
PDD_INLINE void store(T* to, const Pack<V, N>& pack) {
#pragma GCC unroll 8
  for (std::size_t i = 0; i < N; ++i) store(to + i * kLanesOf<T>, pack.part[i]);
}

}  // namespace PDD_LEVEL
}  // namespace pdd::simd
