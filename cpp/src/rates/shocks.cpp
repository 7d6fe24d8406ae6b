#include "pdd/rates/shocks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "pdd/random.hpp"
#include "rates/compounding.hpp"
#include "rates/interpolation.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;

constexpr double kMaxMoves = 500'000'000;
constexpr double kIrrbbDecay = 4.0;
constexpr double kNelsonSiegelDecay = 2.5;
constexpr std::uint32_t kShockStream = 0x7261'7402;

constexpr std::array<double, 21> kSolvencyYears{1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11,
                                                12, 13, 14, 15, 16, 17, 18, 19, 20, 90};
constexpr std::array<double, 21> kSolvencyRise{70, 70, 64, 59, 55, 52, 49, 47, 44, 42, 39,
                                               37, 35, 34, 33, 31, 30, 29, 27, 26, 20};
constexpr std::array<double, 21> kSolvencyFall{75, 65, 56, 50, 46, 42, 39, 36, 33, 31, 30,
                                               29, 28, 28, 27, 28, 28, 28, 29, 29, 20};
constexpr double kSolvencyLeastRise = 0.01;

/// Tabulates `moves_at(time)`, which returns one move a scenario.
template <class MovesAt>
Shocks tabulate(std::span<const double> maturities, const MovesAt& moves_at) {
  require("maturities", maturities, Range::kNonNegative);
  Shocks shocks{{maturities.begin(), maturities.end()}, {}};
  if (maturities.empty()) shocks.maturities = {0.0};  // a book with no payment left has no times
  const std::size_t width = shocks.maturities.size();
  for (std::size_t column = 0; column < width; ++column) {
    const auto moves = moves_at(shocks.maturities[column]);
    shocks.moves.resize(moves.size() * width);
    for (std::size_t row = 0; row < moves.size(); ++row) {
      shocks.moves[row * width + column] = moves[row];
    }
  }
  return shocks;
}

Shocks at_pillars(const Curve& curve, std::size_t count) {
  const std::size_t width = curve.maturities().size();
  support::require_at_most("count", static_cast<double>(count), kMaxScenarios);
  support::require_at_most("scenarios times pillars", static_cast<double>(count * width),
                           kMaxMoves);
  return {curve.maturities(), std::vector<double>(count * width)};
}

}  // namespace

Shocks parallel_shocks(std::span<const double> sizes) {
  require("sizes", sizes, Range::kFinite);
  return {{0.0}, {sizes.begin(), sizes.end()}};
}

Shocks key_rate_shocks(const Curve& curve, double size) {
  require("size", size, Range::kFinite);
  const std::size_t pillars = curve.maturities().size();
  Shocks shocks = at_pillars(curve, pillars);
  for (std::size_t k = 0; k < pillars; ++k) shocks.moves[k * pillars + k] = size;
  return shocks;
}

Shocks irrbb_shocks(std::span<const double> maturities, const IrrbbSizes& sizes) {
  require("parallel", sizes.parallel, Range::kNonNegative);
  require("short_rate", sizes.short_rate, Range::kNonNegative);
  require("long_rate", sizes.long_rate, Range::kNonNegative);
  return tabulate(maturities, [&](double time) {
    const double decay = std::exp(-time / kIrrbbDecay);
    const double near = sizes.short_rate * decay;
    const double far = sizes.long_rate * (1.0 - decay);
    return std::array{sizes.parallel, -sizes.parallel,          near,
                      -near,          -0.65 * near + 0.9 * far, 0.8 * near - 0.6 * far};
  });
}

Shocks solvency2_2015_35_shocks(const Curve& curve, std::span<const double> maturities) {
  return tabulate(maturities, [&](double time) {
    const double rate = curve.zero_rate(time, Compounding::annual);
    const double rise = rate * interpolate(kSolvencyYears, kSolvencyRise, time) / 100.0;
    const double fall = rate * interpolate(kSolvencyYears, kSolvencyFall, time) / 100.0;
    std::array moves{std::max(rise, kSolvencyLeastRise), -std::max(fall, 0.0)};
    if (curve.compounding() == Compounding::continuous) {
      for (double& move : moves) move = to_continuous(move / (1.0 + rate), Compounding::annual);
    }
    return moves;
  });
}

Shocks random_shocks(const Curve& curve, std::size_t count, std::uint64_t seed,
                     const RandomMoves& sizes) {
  require("level", sizes.level, Range::kNonNegative);
  require("slope", sizes.slope, Range::kNonNegative);
  require("curvature", sizes.curvature, Range::kNonNegative);
  require("pillar", sizes.pillar, Range::kNonNegative);
  Shocks shocks = at_pillars(curve, count);
  const std::size_t pillars = shocks.maturities.size();
  std::vector<double> draws(count * (3 + pillars));
  const MatrixView<double> normal{draws.data(), count, 3 + pillars};
  fill_normals(seed, kShockStream, 0, normal);
  constexpr double kPeakOfHump = 0.2984;  // so that `curvature` is the size of the largest move
  for (std::size_t k = 0; k < pillars; ++k) {
    const double x = shocks.maturities[k] / kNelsonSiegelDecay;
    const double slope = x > 0.0 ? -std::expm1(-x) / x : 1.0;
    const double hump = (slope - std::exp(-x)) / kPeakOfHump;
    for (std::size_t s = 0; s < count; ++s) {
      shocks.moves[s * pillars + k] =
          sizes.level * normal(s, 0) + sizes.slope * slope * normal(s, 1) +
          sizes.curvature * hump * normal(s, 2) + sizes.pillar * normal(s, 3 + k);
    }
  }
  return shocks;
}

}  // namespace pdd::rates
