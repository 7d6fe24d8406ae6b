// Zero curves. Times are years from the valuation date; rates are decimals (0.03 is 3%).
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace pdd::rates {

enum class Compounding : std::uint8_t { annual, continuous };

/// Zero rates at pillars, linear in the rate between them and flat outside.
class Curve {
 public:
  /// Pillars may come in any order. One given twice with the same rate counts once.
  Curve(std::span<const double> maturities, std::span<const double> rates,
        Compounding compounding = Compounding::annual);

  [[nodiscard]] const std::vector<double>& maturities() const { return maturities_; }
  [[nodiscard]] const std::vector<double>& rates() const { return rates_; }
  [[nodiscard]] Compounding compounding() const { return compounding_; }

  [[nodiscard]] double zero_rate(double time) const;
  [[nodiscard]] double zero_rate(double time, Compounding compounding) const;
  [[nodiscard]] double discount(double time) const;
  /// The rate from `start` to `end`, in the curve's own compounding.
  [[nodiscard]] double forward_rate(double start, double end) const;

 private:
  std::vector<double> maturities_;
  std::vector<double> rates_;
  Compounding compounding_;
};

/// The curve on which each bond paying its par yield `frequency` times a year is worth par.
/// A maturity that is not a whole number of periods starts with a short one, at simple interest.
[[nodiscard]] Curve bootstrap(std::span<const double> maturities,
                              std::span<const double> par_yields, int frequency = 1,
                              Compounding compounding = Compounding::annual);

}  // namespace pdd::rates
