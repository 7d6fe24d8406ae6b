#include "pdd/rates/curve.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "rates/compounding.hpp"
#include "rates/interpolation.hpp"
#include "rates/schedule.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;
using support::show;

constexpr double kLowestRate = -0.5;
constexpr double kHighestRate = 1.0;
constexpr double kLastPillar = 1000.0;
constexpr double kMaxPillars = 100'000;
constexpr double kMaxParPillars = 2'000;

/// The value of a par bond of one unit, less that unit.
double par_gap(std::span<const double> maturities, std::span<const double> rates,
               Compounding compounding, double par_yield, int frequency) {
  const double maturity = maturities.back();
  const double period = 1.0 / frequency;
  double gap = discount_factor(rates.back(), maturity, compounding) - 1.0;
  for (int back = 0; back * period < maturity; ++back) {
    const double time = maturity - back * period;
    gap += par_yield * std::min(period, time) *
           discount_factor(interpolate(maturities, rates, time), time, compounding);
  }
  return gap;
}

}  // namespace

Curve::Curve(std::span<const double> maturities, std::span<const double> rates,
             Compounding compounding)
    : compounding_(compounding) {
  require(!maturities.empty(), "maturities: a curve needs at least one pillar");
  support::require_at_most("the number of pillars", static_cast<double>(maturities.size()),
                           kMaxPillars);
  support::require_size("rates", rates.size(), maturities.size());
  require("maturities", maturities, Range::kNonNegative);
  require("rates", rates, Range::kFinite);
  std::vector<std::pair<double, double>> pillars;
  pillars.reserve(rates.size());
  for (std::size_t i = 0; i < rates.size(); ++i) pillars.emplace_back(maturities[i], rates[i]);
  std::ranges::sort(pillars);
  support::require_at_most("maturities (years)", pillars.back().first, kLastPillar);
  for (const auto& [maturity, rate] : pillars) {
    if (rate < kLowestRate || rate > kHighestRate) {
      throw InputError("rates: " + show(rate) + " at maturity " + show(maturity) +
                       " is outside -0.5 to 1; rates are decimals, 0.03 for 3%");
    }
    if (maturities_.empty() || maturities_.back() != maturity) {
      maturities_.push_back(maturity);
      rates_.push_back(rate);
    } else if (rates_.back() != rate) {
      throw InputError("maturities: " + show(maturity) + " is given twice, with rates " +
                       show(rates_.back()) + " and " + show(rate));
    }
  }
}

double Curve::zero_rate(double time) const {
  require("time", time, Range::kNonNegative);
  return interpolate(maturities_, rates_, time);
}

double Curve::zero_rate(double time, Compounding compounding) const {
  const double rate = zero_rate(time);
  if (compounding == compounding_) return rate;
  return from_continuous(to_continuous(rate, compounding_), compounding);
}

double Curve::discount(double time) const {
  return discount_factor(zero_rate(time), time, compounding_);
}

double Curve::forward_rate(double start, double end) const {
  require(end > start, "end must be later than start");
  const double growth = end * zero_rate(end, Compounding::continuous) -
                        start * zero_rate(start, Compounding::continuous);
  return from_continuous(growth / (end - start), compounding_);
}

Curve bootstrap(std::span<const double> maturities, std::span<const double> par_yields,
                int frequency, Compounding compounding) {
  require(is_frequency(frequency), "frequency must be 1, 2, 4 or 12");
  require("maturities", maturities, Range::kPositive);
  support::require_at_most("the number of par yields", static_cast<double>(maturities.size()),
                           kMaxParPillars);
  const Curve quotes(maturities, par_yields);
  std::vector<double> rates;
  for (const double par_yield : quotes.rates()) {
    rates.push_back(0.0);
    const auto pillars = std::span(quotes.maturities()).first(rates.size());
    const auto gap_at = [&](double rate) {
      rates.back() = rate;
      return par_gap(pillars, rates, compounding, par_yield, frequency);
    };
    // Coupons since the last pillar depend on the new rate too, so it has no closed form.
    double low = kLowestRate;
    double high = kHighestRate;
    if (!(gap_at(low) > 0.0 && gap_at(high) < 0.0)) {
      throw InputError("par_yields: no zero rate prices the bond of maturity " +
                       show(pillars.back()) + " at par, given the shorter ones");
    }
    for (int halving = 0; halving < 64; ++halving) {
      const double middle = 0.5 * (low + high);
      (gap_at(middle) > 0.0 ? low : high) = middle;
    }
  }
  return {quotes.maturities(), rates, compounding};
}

}  // namespace pdd::rates
