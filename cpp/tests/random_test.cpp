#include "pdd/random.hpp"

#include <array>
#include <numbers>
#include <numeric>

#include "check.hpp"
#include "support/normal.hpp"
#include "support/random_kernel.hpp"

namespace {

using pdd::support::Draw;
using pdd::support::Purpose;
using Words = std::array<std::uint32_t, 4>;
constexpr std::size_t kCount = 4096;

std::vector<Words> vector_philox(const Draw& draw, std::uint64_t first_path) {
  std::vector<std::uint64_t> paths(kCount), first(kCount), second(kCount);
  std::iota(paths.begin(), paths.end(), first_path);
  PDD_SUPPORT_KERNEL(random_bits)(draw, paths.data(), kCount, first.data(), second.data());
  std::vector<Words> words;
  for (std::size_t i = 0; i < kCount; ++i) {
    words.push_back({std::uint32_t(first[i] >> 32), std::uint32_t(first[i]),
                     std::uint32_t(second[i] >> 32), std::uint32_t(second[i])});
  }
  return words;
}

// The generator as its paper defines it.
Words plain_philox(Words c, std::uint32_t key0, std::uint32_t key1) {
  for (int round = 0; round < 10; ++round, key0 += 0x9E3779B9, key1 += 0xBB67AE85) {
    const std::uint64_t p0 = std::uint64_t{0xD2511F53} * c[0];
    const std::uint64_t p1 = std::uint64_t{0xCD9E8D57} * c[2];
    c = {std::uint32_t(p1 >> 32) ^ c[1] ^ key0, std::uint32_t(p1),
         std::uint32_t(p0 >> 32) ^ c[3] ^ key1, std::uint32_t(p0)};
  }
  return c;
}

long double fraction(std::uint32_t high, std::uint32_t low) {
  return std::ldexp(static_cast<long double>((std::uint64_t{high & 0xFFFFF} << 32) | low), -52);
}

}  // namespace

// The known-answer vectors published with Random123 for philox4x32, 10 rounds.
TEST(matches_published_vectors) {
  CHECK(vector_philox({0, Purpose{0}, 0, 0}, 0)[0] ==
        Words{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  CHECK(vector_philox({~std::uint64_t{0}, Purpose{~0U}, ~0U, ~0U}, ~0U)[0] ==
        Words{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd});
  CHECK(vector_philox({0x299f31d0a4093822, Purpose{0x243f6a88}, 0x13198a2e, 0x03707344},
                      0x85a308d3)[0] == Words{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1});
}

TEST(every_lane_matches_the_plain_generator) {
  const auto words = vector_philox({0x0000000700000009, Purpose{2}, 3, 4}, 1000);
  for (std::uint32_t i = 0; i < kCount; ++i) {
    CHECK(words[i] == plain_philox({2, 1000 + i, 3, 4}, 9, 7));
  }
}

TEST(uniforms_hold_52_bits) {
  std::vector<double> draws(101 * 3);
  pdd::fill_uniforms(5, 6, 70, {draws.data(), 101, 3});
  for (std::uint32_t path = 0; path < 101; ++path) {
    for (std::uint32_t col = 0; col < 3; ++col) {
      const Words w = plain_philox({0, 70 + path, col / 2, 6}, 5, 0);
      const std::size_t word = col % 2 == 0 ? 0 : 2;
      CHECK(draws[path * 3 + col] == fraction(w[word], w[word + 1]) + 0x1p-53L);
    }
  }
}

TEST(normals_are_box_muller) {
  constexpr std::size_t kPaths = 100'003;
  std::vector<double> draws(kPaths * 2);
  pdd::fill_normals(11, 0, 0, {draws.data(), kPaths, 2});
  for (std::uint32_t path = 0; path < kPaths; ++path) {
    const Words w = plain_philox({1, path, 0, 0}, 11, 0);
    const long double radius = std::sqrt(-2 * std::log(fraction(w[0], w[1]) + 0x1p-53L));
    const long double angle =
        std::numbers::pi_v<long double> * (fraction(w[2], w[3]) - 0.5L + (w[2] >> 31));
    const auto tolerance = static_cast<double>(1.5e-15 * radius);
    CHECK_NEAR(draws[2 * std::size_t{path}], double(radius * std::cos(angle)), tolerance);
    CHECK_NEAR(draws[2 * std::size_t{path} + 1], double(radius * std::sin(angle)), tolerance);
  }
}

TEST(single_precision_draws_use_each_word_once) {
  std::vector<std::uint32_t> paths(kCount);
  std::iota(paths.begin(), paths.end(), 77);
  std::vector<float> normals(4 * kCount), exponentials(normals);
  const Draw draw{11, Purpose{2}, 3, 4};
  PDD_SUPPORT_KERNEL(normal_fours)(draw, paths.data(), kCount, normals.data());
  PDD_SUPPORT_KERNEL(exponential_fours)(draw, paths.data(), kCount, exponentials.data());
  for (std::size_t i = 0; i < kCount; ++i) {
    const Words w = plain_philox({2, paths[i], 3, 4}, 11, 0);
    const auto exponential = [&](std::size_t word) {
      return -std::log(std::ldexp(double{static_cast<float>(w[word] >> 1) + 0.5F}, -31));
    };
    for (std::size_t word = 0; word < 4; ++word) {
      CHECK_NEAR(exponentials[word * kCount + i], exponential(word), 3e-7 * exponential(word));
    }
    for (std::size_t pair = 0; pair < 2; ++pair) {
      const double radius = std::sqrt(2 * exponential(pair));
      const std::uint32_t word = w[2 + pair];
      const double angle =
          std::numbers::pi * (std::ldexp(static_cast<std::int32_t>(word), -32) + (word & 1U));
      CHECK_NEAR(normals[pair * kCount + i], radius * std::cos(angle), 6e-7 * radius);
      CHECK_NEAR(normals[(2 + pair) * kCount + i], radius * std::sin(angle), 6e-7 * radius);
    }
  }
}

TEST(refuses_paths_past_the_counter) {
  std::array<double, 2> draws{};
  CHECK_REFUSED("paths", pdd::fill_normals(0, 0, pdd::kMaxPaths - 1, {draws.data(), 2, 1}));
}

TEST(the_normal_quantile_inverts_the_law) {
  for (double x = -8.2; x < 0; x += 0.01) {
    const double probability = std::erfc(-x / std::numbers::sqrt2) / 2;
    CHECK_NEAR(pdd::support::normal_quantile(probability), x, 2e-14);
  }
  CHECK_NEAR(pdd::support::normal_quantile(0.975), 1.959963984540054, 1e-15);
}

TEST(sobol_points_fill_every_stratum_of_every_dimension) {
  constexpr std::size_t kPoints = 32;
  std::vector<double> values(kPoints * pdd::kMaxSobolDimensions);
  const pdd::MatrixView<double> points{values.data(), kPoints, pdd::kMaxSobolDimensions};
  pdd::fill_sobol_normals(1, 2, pdd::kMaxSobolPoints - kPoints, points);
  for (std::size_t col = 0; col < points.cols; ++col) {
    std::uint32_t filled = 0;
    for (std::size_t row = 0; row < kPoints; ++row) {
      filled |= 1U << static_cast<int>(kPoints * pdd::support::normal_cdf(points(row, col)));
    }
    CHECK(filled == ~0U);
  }
}
