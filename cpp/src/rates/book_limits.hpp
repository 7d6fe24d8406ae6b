// The ranges of a valid book.
#pragma once

#include "pdd/rates/book.hpp"

namespace pdd::rates {

inline constexpr double kMaxAmount = 1e30;
inline constexpr double kMinRate = -0.5, kMaxRate = 1.0;
inline constexpr Day kFirstDay = -62'091;  // 1800-01-01
inline constexpr Day kLastDay = 157'054;   // 2400-01-01, which is outside
inline constexpr auto kMostDays = static_cast<Day>(kMaxMaturity * 365.25);

}  // namespace pdd::rates
