// The first pass over a large book's usual lines: loans with a maturity date and no rarer term.
#pragma once

#include <cstddef>
#include <cstdint>

#include "support/dispatch.hpp"

namespace pdd::rates {

/// A line's code is its days to maturity in so many bits, under its class.
inline constexpr unsigned kDayBits = 17;
/// A class is a frequency, a day count and a kind, which start at these bits.
inline constexpr unsigned kDayCountBit = 4, kKindBit = 7;

/// Columns of a Book, from some line on.
struct UsualLines {
  const double *nominal, *coupon;
  const std::uint8_t *kind, *frequency, *day_count;
  const std::int64_t* maturity_date;
  std::int64_t today, last_day;
};

PDD_DECLARE_KERNELS(
    // Gives each line's code and the two parts of its scale, which are 0 if they need its profile.
    // False, and nothing of use, unless all are valid loans that mature after today.
    bool read_usual_lines(const UsualLines& lines, std::size_t count, double* scales,
                          std::uint32_t* codes);)

}  // namespace pdd::rates
