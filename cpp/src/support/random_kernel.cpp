#include "support/random_kernel.hpp"

#include "support/vector_math.hpp"

namespace pdd::support::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::uint64_t kMultiplier0 = 0xD2511F53;
constexpr std::uint64_t kMultiplier1 = 0xCD9E8D57;
constexpr std::uint32_t kKeyStep0 = 0x9E3779B9;
constexpr std::uint32_t kKeyStep1 = 0xBB67AE85;
constexpr int kRounds = 10;

// A 32-bit word sits in the low half of its lane. The high half is never read, so never cleared.
template <class Out>
PDD_INLINE void philox(const Draw& draw, const std::uint64_t* paths, std::size_t count, Out* first,
                       Out* second, auto convert) {
  constexpr std::size_t kChains = 4;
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
    const auto round1_product0 = times0(load_pack<kChains>(paths + i) ^ into_round1);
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
    store(first + i, convert(product1 ^ (mix0 << 32)));
    store(second + i, convert(product0 ^ (mix1 << 32)));
  }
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
  constexpr std::size_t kChains = 4;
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

}  // namespace pdd::support::PDD_LEVEL
