// What a book must satisfy. The checks of a line are inline, as they run on millions of lines.
#pragma once

#include <cmath>
#include <exception>
#include <optional>

#include "rates/book_limits.hpp"
#include "rates/schedule.hpp"

namespace pdd::rates {

inline bool in_calendar(Day day) { return day == kNoDate || (day >= kFirstDay && day < kLastDay); }
inline bool is_rate(double rate) { return rate >= kMinRate && rate <= kMaxRate; }

/// Throws InputError unless the columns fit together.
void check_columns(const Book& book);

/// Never leaves the library. It keeps the checks of a good line free of any string.
struct BadLine : std::exception {
  BadLine(const char* name, const char* text, std::optional<double> found)
      : field(name), problem(text), value(found) {}
  const char* field;
  const char* problem;
  std::optional<double> value;
};

inline void expect(bool holds, const char* field, const char* problem) {
  if (!holds) [[unlikely]]
    throw BadLine{field, problem, std::nullopt};
}

inline void expect(bool holds, const char* field, const char* problem, double value) {
  if (!holds) [[unlikely]]
    throw BadLine{field, problem, value};
}

inline constexpr const char* kAnAmount = "must be finite and under 1e30";
inline constexpr const char* kARate = "must be a decimal from -0.5 to 1 (0.03 for 3%)";

// The book is a copy, so that the address of a caller's never escapes its loop.
inline void check_given_flows(const Book book, std::size_t line) {
  expect(!book.flow_offsets.empty(), "kind", "is flows, but none are given");
  double previous = 0.0;
  const auto end = static_cast<std::size_t>(book.flow_offsets[line + 1]);
  for (auto k = static_cast<std::size_t>(book.flow_offsets[line]); k < end; ++k) {
    const double time = book.flow_times[k];
    expect(time >= 0.0 && time <= kMaxMaturity, "time", "must be from 0 to 200 years", time);
    expect(time >= previous, "time", "must be in rising order");
    expect(std::abs(book.flow_amounts[k]) <= kMaxAmount, "amount", kAnAmount, book.flow_amounts[k]);
    previous = time;
  }
}

[[gnu::always_inline]] inline void check_terms(const Terms& terms) {
  expect(is_rate(terms.coupon), "coupon", kARate, terms.coupon);
  if (!std::isnan(terms.fixing)) {
    expect(is_rate(terms.fixing), "fixing", kARate, terms.fixing);
    expect(terms.floats(), "fixing", "applies to floating lines and swaps only");
  }
  if (terms.redemption != 1.0) {
    expect(terms.redemption >= 0.0 && terms.redemption <= 10.0, "redemption",
           "must be from 0 to 10 (1 for par)", terms.redemption);
    expect(terms.kind == Kind::bullet, "redemption", "applies to bullets only");
  }
  if (!terms.dated()) {
    expect(terms.maturity >= 0.0 && terms.maturity <= kMaxMaturity, "maturity",
           "must be a date, or from 0 to 200 years", terms.maturity);
    expect(terms.start_date == kNoDate, "start_date", "needs a maturity that is a date too");
    return;
  }
  expect(terms.valuation_date != kNoDate, "maturity", "is a date, which needs a valuation date");
  expect(
      in_calendar(terms.maturity_date) && terms.maturity_date - terms.valuation_date <= kMostDays,
      "maturity", "must be after 1800 and at most 200 years away");
  expect(in_calendar(terms.start_date) && terms.start_date < terms.maturity_date, "start_date",
         "must be after 1800 and before the maturity");
}

/// Throws BadLine.
[[gnu::always_inline]] inline void check_line(const Book& book, std::size_t line,
                                              const Terms& terms) {
  expect(terms.kind <= Kind::flows, "kind", "is unknown");
  expect(terms.day_count <= DayCount::act_act_isda, "day_count", "is unknown");
  expect(std::abs(terms.nominal) <= kMaxAmount, "nominal", kAnAmount, terms.nominal);
  expect(is_frequency(terms.frequency), "frequency", "must be 1, 2, 4 or 12");
  if (!book.spread.empty() && !std::isnan(book.spread[line])) {
    const double spread = book.spread[line];
    expect(spread >= kMinSpread && spread <= kMaxSpread, "spread",
           "must be a decimal from -0.5 to 10 (0.01 for 100 bp)", spread);
    expect(!terms.is_swap(), "spread", "does not apply to swaps");
  }
  if (terms.kind == Kind::flows) {
    check_given_flows(book, line);
  } else {
    check_terms(terms);
  }
}

}  // namespace pdd::rates
