// Coupon periods and day counts. Dates roll back from maturity, with no business-day adjustment;
// a maturity on a month's last day keeps every coupon on a last day.
#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "pdd/rates/book.hpp"

namespace pdd::rates {

inline constexpr double kDaysPerYear = 365.0;

/// Tested as a set of bits: comparisons would be mispredicted all through a mixed book.
inline bool is_frequency(int frequency) {
  constexpr unsigned kAllowed = 1U << 1U | 1U << 2U | 1U << 4U | 1U << 12U;
  return frequency >= 0 && frequency <= 12 &&
         (kAllowed >> static_cast<unsigned>(frequency) & 1U) != 0;
}

/// One line of a book, defaults filled in.
struct Terms {
  Kind kind;
  DayCount day_count;
  int frequency;
  double nominal;
  double coupon;
  double maturity;
  double fixing;
  double redemption;
  Day maturity_date;
  Day start_date;
  Day valuation_date;

  [[nodiscard]] bool dated() const { return maturity_date != kNoDate; }
  [[nodiscard]] bool is_swap() const {
    return kind == Kind::payer_swap || kind == Kind::receiver_swap;
  }
  [[nodiscard]] bool floats() const { return kind == Kind::floating || is_swap(); }
};

[[gnu::always_inline]] inline Terms terms_of(const Book& book, std::size_t line) {
  const auto at = [line](auto column, auto otherwise) {
    return column.empty() ? otherwise : column[line];
  };
  return {.kind = at(book.kind, Kind::bullet),
          .day_count = at(book.day_count, DayCount::act_act_icma),
          .frequency = at(book.frequency, std::uint8_t{1}),
          .nominal = book.nominal[line],
          .coupon = book.coupon[line],
          .maturity = at(book.maturity, std::nan("")),
          .fixing = at(book.fixing, std::nan("")),
          .redemption = at(book.redemption, 1.0),
          .maturity_date = at(book.maturity_date, kNoDate),
          .start_date = at(book.start_date, kNoDate),
          .valuation_date = book.valuation_date};
}

struct Period {
  double start;    ///< Curve time; negative for the running period.
  double end;      ///< Curve time of the payment.
  double accrual;  ///< Length in the line's day count.
  Day end_date;
};

struct Schedule {
  std::vector<Period> periods;  ///< Those that end after the valuation date.
  double elapsed = 0.0;         ///< Accrual so far in the first one; negative if yet to start.
};

/// How many periods `build_schedule` gives.
int count_periods(const Terms& terms);
void build_schedule(const Terms& terms, Schedule& schedule);

/// Years from `from` to the maturity of a dated line, in its day count.
double years_to_maturity(const Terms& terms, Day from);

}  // namespace pdd::rates
