// Sobol points in Gray-code order, under Owen's nested scramble: each binary digit is flipped or
// not at random, given the digits before it.

#include <array>
#include <bit>
#include <iterator>
#include <numeric>

#include "pdd/random.hpp"
#include "support/normal.hpp"
#include "support/random_kernel.hpp"
#include "support/require.hpp"
#include "support/sobol_directions.hpp"

namespace pdd {
namespace {

constexpr int kDigits = std::countr_zero(kMaxSobolPoints);
/// A uniform has 52 digits. Those past Sobol's own are plainly random.
constexpr int kRandomDigits = 52 - kDigits;
/// The 63 flips of a tree six digits deep fit in one hash.
constexpr int kDigitsPerHash = 6;
static_assert(kDigits % kDigitsPerHash == 0);
static_assert(std::size(support::kSobolDimensions) + 1 == kMaxSobolDimensions);

using Directions = std::array<std::uint32_t, kDigits>;

Directions directions_of(std::size_t dimension) {
  Directions directions{};
  if (dimension == 0) {
    for (int i = 0; i < kDigits; ++i) directions[i] = 1U << (kDigits - 1 - i);
    return directions;
  }
  const auto& [polynomial, initial] = support::kSobolDimensions[dimension - 1];
  const int degree = static_cast<int>(std::bit_width(polynomial)) - 1;
  for (int i = 0; i < degree; ++i) directions[i] = std::uint32_t{initial[i]} << (kDigits - 1 - i);
  for (int i = degree; i < kDigits; ++i) {
    directions[i] = directions[i - degree] >> degree;
    for (int back = 1; back <= degree; ++back) {
      if (((polynomial >> (degree - back)) & 1) != 0) directions[i] ^= directions[i - back];
    }
  }
  return directions;
}

std::uint32_t digits_of(const Directions& directions, std::uint64_t point) {
  std::uint32_t digits = 0;
  for (std::uint64_t gray = point ^ (point >> 1); gray != 0; gray &= gray - 1) {
    digits ^= directions[std::countr_zero(gray)];
  }
  return digits;
}

/// Output number `counter` of the generator SplitMix64.
std::uint64_t hash(std::uint64_t key, std::uint64_t counter) {
  std::uint64_t bits = key + counter * 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
  return bits ^ (bits >> 31);
}

double scrambled_uniform(std::uint32_t digits, std::uint64_t key) {
  // A leading 1 tells prefixes of different lengths apart.
  const std::uint64_t marked = kMaxSobolPoints | digits;
  std::uint64_t flips = 0;
  for (int left = kDigits; left > 0; left -= kDigitsPerHash) {
    const std::uint64_t tree = hash(key, marked >> left);
    std::uint64_t node = 1;
    for (int digit = left - 1; digit >= left - kDigitsPerHash; --digit) {
      flips |= ((tree >> node) & 1) << digit;
      node = 2 * node + ((marked >> digit) & 1);
    }
  }
  const std::uint64_t all =
      ((digits ^ flips) << kRandomDigits) | (hash(key, marked) >> (64 - kRandomDigits));
  return (static_cast<double>(all) + 0.5) * 0x1p-52;
}

/// One key a dimension.
std::array<std::uint64_t, kMaxSobolDimensions> scramble_keys(std::uint64_t seed,
                                                             std::uint32_t scramble) {
  std::array<std::uint64_t, kMaxSobolDimensions> keys{};
  std::array<std::uint64_t, kMaxSobolDimensions / 2> blocks{};
  std::iota(blocks.begin(), blocks.end(), 0);
  const support::Draw draw{seed, support::Purpose::kScrambles, 0, scramble};
  PDD_SUPPORT_KERNEL(random_bits)
  (draw, blocks.data(), blocks.size(), keys.data(), keys.data() + blocks.size());
  return keys;
}

}  // namespace

void fill_sobol_normals(std::uint64_t seed, std::uint32_t scramble, std::uint64_t first_point,
                        MatrixView<double> out) {
  support::require_at_most("dimensions", static_cast<double>(out.cols), kMaxSobolDimensions);
  support::require_at_most("first_point + points",
                           static_cast<double>(first_point) + static_cast<double>(out.rows),
                           static_cast<double>(kMaxSobolPoints));
  const auto keys = scramble_keys(seed, scramble);
  for (std::size_t col = 0; col < out.cols; ++col) {
    const Directions directions = directions_of(col);
    for (std::size_t row = 0; row < out.rows; ++row) {
      const std::uint32_t digits = digits_of(directions, first_point + row);
      out(row, col) = support::normal_quantile(scrambled_uniform(digits, keys[col]));
    }
  }
}

}  // namespace pdd
