// Prices, yields, duration and convexity at one flat rate.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/rates/book.hpp"
#include "pdd/rates/curve.hpp"

namespace pdd::rates {

/// Flows discounted at an annually compounded rate.
[[nodiscard]] double net_present_value(std::span<const double> times,
                                       std::span<const double> amounts, double rate);

enum class YieldStatus : std::uint8_t {
  solved,
  none,         ///< No rate gives that price.
  several,      ///< More than one does.
  out_of_range  ///< One does, too close to -100% or too large for a double to hold.
};

struct InternalRates {
  YieldStatus status;
  std::vector<double> rates;  ///< Annually compounded, in rising order.
};

/// Every rate at which the flows are worth zero.
[[nodiscard]] InternalRates internal_rates(std::span<const double> times,
                                           std::span<const double> amounts);

struct Yields {
  std::vector<double> rate;  ///< NaN unless solved.
  std::vector<YieldStatus> status;
};

/// Each line's yield compounds at its own frequency, over times in its own day count.
/// Prices are amounts, accrued interest included. Floating coupons are projected on `curve`.
[[nodiscard]] Yields yield_from_dirty_price(const Book& book, std::span<const double> prices,
                                            const Curve* curve = nullptr,
                                            const Control& control = {});

/// Duration and convexity are NaN for a line that is worth nothing.
struct YieldMeasures {
  std::vector<double> dirty_price;
  std::vector<double> macaulay_duration;
  std::vector<double> modified_duration;
  std::vector<double> convexity;
};

[[nodiscard]] YieldMeasures measures_from_yield(const Book& book, std::span<const double> yields,
                                                const Curve* curve = nullptr,
                                                const Control& control = {});

}  // namespace pdd::rates
