#include "support/random_kernel.hpp"

#include "support/single_math.hpp"
#include "support/vector_math.hpp"

namespace pdd::support::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::uint64_t kMultiplier0 = 0xD2511F53;
constexpr std::uint64_t kMultiplier1 = 0xCD9E8D57;
constexpr std::uint32_t kKeyStep0 = 0x9E3779B9;
constexpr std::uint32_t kKeyStep1 = 0xBB67AE85;
constexpr int kRounds = 10;
constexpr std::size_t kChains = 4;
using Blocks = Pack<Bits, kChains>;

// A 32-bit word sits in the low half of its lane. The high half is never read, so never cleared.
// `take` gets words (0, 1) and words (2, 3) of the paths that `paths_at` gave.
PDD_INLINE void philox(const Draw& draw, std::size_t count, auto paths_at, auto take) {
  Bits keys0[kRounds];
  Bits keys1[kRounds];
  for (std::uint32_t round = 0; round < kRounds; ++round) {
    keys0[round] = splat_bits(static_cast<std::uint32_t>(draw.seed) + round * kKeyStep0);
    keys1[round] = splat_bits(static_cast<std::uint32_t>(draw.seed >> 32) + round * kKeyStep1);
  }
  const Bits multiplier0 = splat_bits(kMultiplier0);
  const Bits multiplier1 = splat_bits(kMultiplier1);
  const auto times0 = [&](auto word) { return multiply_low_halves(word, multiplier0); };
  const auto times1 = [&](auto word) { return multiply_low_halves(word, multiplier1); };

  // The path enters as word 1, which spares four of the first six products any dependence on it.
  const Bits round0_product0 = times0(splat_bits(static_cast<std::uint32_t>(draw.purpose)));
  const Bits round0_product1 = times1(splat_bits(draw.index));
  const Bits round1_product1 = times1((round0_product0 >> 32) ^ draw.stream ^ keys1[0]);
  const Bits round2_product0 = times0((round1_product1 >> 32) ^ round0_product1 ^ keys0[1]);
  const Bits into_round1 = (round0_product1 >> 32) ^ keys0[0];
  const Bits into_round2 = round0_product0 ^ keys1[1];
  const Bits into_round3_word0 = round1_product1 ^ keys0[2];
  const Bits into_round3_word2 = (round2_product0 >> 32) ^ keys1[2];

  for (std::size_t i = 0; i < count; i += kChains * kLanes) {
    const auto round1_product0 = times0(paths_at(i) ^ into_round1);
    const auto round2_product1 = times1((round1_product0 >> 32) ^ into_round2);
    auto product0 = times0((round2_product1 >> 32) ^ into_round3_word0);
    auto product1 = times1(round1_product0 ^ into_round3_word2);
    auto mix0 = round2_product1 ^ keys0[3];
    auto mix1 = (mix0 ^ mix0) ^ (round2_product0 ^ keys1[3]);
#pragma GCC unroll 8
    for (int round = 4; round < kRounds; ++round) {
      const auto word0 = (product1 >> 32) ^ mix0;
      const auto word2 = (product0 >> 32) ^ mix1;
      mix0 = product1 ^ keys0[round];
      mix1 = product0 ^ keys1[round];
      product0 = times0(word0);
      product1 = times1(word2);
    }
    take(i, product1 ^ (mix0 << 32), product0 ^ (mix1 << 32));
  }
}

template <class Out>
PDD_INLINE void philox(const Draw& draw, const std::uint64_t* paths, std::size_t count, Out* first,
                       Out* second, auto convert) {
  philox(
      draw, count, [&](std::size_t i) { return load_pack<kChains>(paths + i); },
      [&](std::size_t i, const Blocks& early, const Blocks& late) {
        store(first + i, convert(early));
        store(second + i, convert(late));
      });
}

// Word j of each path's block goes to row j, as the bits of a float. Even and odd paths run in
// separate chains, whose lanes then interleave.
void random_words(const Draw& draw, const std::uint32_t* paths, std::size_t count, float* rows) {
  const auto paths_at = [&](std::size_t i) {
    Bits pairs[2];
    __builtin_memcpy(&pairs[0], paths + i, sizeof(Bits));
    __builtin_memcpy(&pairs[1], paths + i + kLanesOf<float>, sizeof(Bits));
    return Blocks{{pairs[0], pairs[0] >> 32, pairs[1], pairs[1] >> 32}};
  };
  const auto put = [count](float* row, Bits even, Bits odd) {
    store(row, from_bits(join_halves(even >> 32, odd)));
    store(row + count, from_bits(join_halves(even, odd << 32)));
  };
  philox(draw, count, paths_at, [&](std::size_t i, const Blocks& early, const Blocks& late) {
    put(rows + i, early.part[0], early.part[1]);
    put(rows + i + kLanesOf<float>, early.part[2], early.part[3]);
    put(rows + i + 2 * count, late.part[0], late.part[1]);
    put(rows + i + 2 * count + kLanesOf<float>, late.part[2], late.part[3]);
  });
}

// `scale` times the logarithm of (k + 1/2) / 2^31, for the high 31 bits k.
PDD_INLINE auto log_uniform(auto words, float scale) {
  return single::scaled_log(from_integers(words >> 1) + 0.5F, scale, 31);
}

// (k + 1/2) / 2^52 for the low 52 bits k: exact, and never 0 or 1.
PDD_INLINE auto to_uniform(auto bits) {
  return from_bits((bits & kMantissa) | kBitsOfOne) - (1 - 0x1p-53);
}

}  // namespace

void random_bits(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                 std::uint64_t* first, std::uint64_t* second) {
  philox(draw, paths, count, first, second, [](auto bits) { return bits; });
}

void uniform_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count, double* first,
                   double* second) {
  philox(draw, paths, count, first, second, [](auto bits) { return to_uniform(bits); });
}

void exponential_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                       double* first, double* second) {
  uniform_pairs(draw, paths, count, first, second);
  for (std::size_t i = 0; i < count; i += 4 * kLanes) {
    store(first + i, 0.0 - log(load_pack<4>(first + i)));
    store(second + i, 0.0 - log(load_pack<4>(second + i)));
  }
}

// Box-Muller. The angle covers half the circle, and a spare bit picks which half.
void normal_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count, double* first,
                  double* second) {
  philox(draw, paths, count, first, second, [](auto bits) { return from_bits(bits); });
  for (std::size_t i = 0; i < count; i += kChains * kLanes) {
    store(first + i, log(to_uniform(to_bits(load_pack<kChains>(first + i)))) * -2.0);
  }
  for (std::size_t i = 0; i < count; i += kChains * kLanes) {
    const auto bits = to_bits(load_pack<kChains>(second + i));
    const auto radius =
        from_bits(to_bits(sqrt(load_pack<kChains>(first + i))) | (bits & (std::uint64_t{1} << 63)));
    const auto half_turns = from_bits((bits & kMantissa) | kBitsOfOne) - 1.5;
    store(first + i, radius * cos_pi(half_turns));
    store(second + i, radius * sin_pi(half_turns));
  }
}

void exponential_fours(const Draw& draw, const std::uint32_t* paths, std::size_t count,
                       float* rows) {
  random_words(draw, paths, count, rows);
  for (std::size_t i = 0; i < 4 * count; i += kChains * kLanesOf<float>) {
    store(rows + i, log_uniform(to_bits(load_pack<kChains>(rows + i)), -1));
  }
}

// Rows 0 and 1 give the radii, and rows 2 and 3 the angles and, by their last bit, the half circle.
void normal_fours(const Draw& draw, const std::uint32_t* paths, std::size_t count, float* rows) {
  random_words(draw, paths, count, rows);
  float* const angles = rows + 2 * count;
  for (std::size_t i = 0; i < 2 * count; i += kChains * kLanesOf<float>) {
    store(rows + i, log_uniform(to_bits(load_pack<kChains>(rows + i)), -2));
  }
  for (std::size_t i = 0; i < 2 * count; i += kChains * kLanesOf<float>) {
    const auto words = to_bits(load_pack<kChains>(angles + i));
    const auto radius = from_bits(to_bits(sqrt(load_pack<kChains>(rows + i))) ^ (words << 31));
    const auto half_turns = from_integers(words) * 0x1p-32F;
    store(rows + i, radius * single::cos_pi(half_turns));
    store(angles + i, radius * single::sin_pi(half_turns));
  }
}

}  // namespace pdd::support::PDD_LEVEL
