// Families of curve shocks. A move adds to the zero rate, in the curve's own compounding.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pdd/rates/curve.hpp"

namespace pdd::rates {

inline constexpr double kBasisPoint = 1e-4;
inline constexpr std::size_t kMaxScenarios = 10'000'000;

/// Moves at rising maturities, linear between them and flat outside.
struct Shocks {
  std::vector<double> maturities;
  std::vector<double> moves;  ///< Row-major, scenarios by maturities.

  [[nodiscard]] std::size_t size() const {
    return maturities.empty() ? 0 : moves.size() / maturities.size();
  }
};

[[nodiscard]] Shocks parallel_shocks(std::span<const double> sizes);

/// One scenario a pillar, which raises that pillar alone.
[[nodiscard]] Shocks key_rate_shocks(const Curve& curve, double size = kBasisPoint);

/// The euro sizes of the Basel standard on interest rate risk in the banking book.
struct IrrbbSizes {
  double parallel = 0.02;
  double short_rate = 0.025;
  double long_rate = 0.01;
};

/// Parallel up and down, short up and down, steepener, flattener.
/// These are not linear in time: pass Pricer::times() to have them exact at every payment.
[[nodiscard]] Shocks irrbb_shocks(std::span<const double> maturities, const IrrbbSizes& sizes = {});

/// Up, then down, by articles 166 and 167 of Delegated Regulation (EU) 2015/35 as first adopted.
/// They act on annually compounded rates. Pass Pricer::times() as for irrbb_shocks.
[[nodiscard]] Shocks solvency2_2015_35_shocks(const Curve& curve,
                                              std::span<const double> maturities);

/// Standard deviations of independent normal moves.
struct RandomMoves {
  double level = 0.01;
  double slope = 0.005;
  double curvature = 0.005;
  double pillar = 0.001;
};

/// Nelson-Siegel level, slope and curvature, plus noise at each pillar of `curve`.
[[nodiscard]] Shocks random_shocks(const Curve& curve, std::size_t count, std::uint64_t seed = 0,
                                   const RandomMoves& sizes = {});

}  // namespace pdd::rates
