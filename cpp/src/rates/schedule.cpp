#include "rates/schedule.hpp"

#include <algorithm>
#include <array>
#include <chrono>

namespace pdd::rates {
namespace {

namespace chrono = std::chrono;

// A maturity typed as 0.6667 means eight months, not eight months and a coupon due in minutes.
constexpr double kTimeTolerance = 1e-4;

chrono::year_month_day civil(Day day) { return chrono::sys_days{chrono::days{day}}; }

int month_number(const chrono::year_month_day& date) {
  return 12 * static_cast<int>(date.year()) + static_cast<int>(unsigned{date.month()});
}

/// The first day of a month, numbered as by month_number, for all that a valid book can reach.
Day month_start(int month) {
  constexpr int kFirstYear = 1790;
  constexpr int kMonths = 12 * 620;
  static constexpr auto kStarts = [] {
    std::array<int, kMonths> starts{};
    for (int k = 0; k < kMonths; ++k) {
      const chrono::sys_days date = chrono::year{kFirstYear + k / 12} / (k % 12 + 1) / 1;
      starts[static_cast<std::size_t>(k)] = static_cast<int>(date.time_since_epoch().count());
    }
    return starts;
  }();
  return kStarts[static_cast<std::size_t>(month - 1 - 12 * kFirstYear)];
}

/// The regular coupon dates of a line, counted back from its maturity.
class CouponDates {
 public:
  explicit CouponDates(const Terms& terms)
      : last_month_(month_number(civil(terms.maturity_date))),
        months_(12 / terms.frequency),
        day_(terms.maturity_date + 1 == month_start(last_month_ + 1)
                 ? kLastDay
                 : terms.maturity_date - month_start(last_month_)) {}

  [[nodiscard]] Day back(int periods) const { return on_day(periods, day_); }

  /// The start of the notional period that a short first coupon is measured against. It is counted
  /// from that coupon's own date, which February may have cut short.
  [[nodiscard]] Day notional_start(int periods) const {
    return on_day(periods + 1, day_ == kLastDay ? day_ : back(periods) - on_day(periods, 0));
  }

  /// How many of the dates fall after `day`.
  [[nodiscard]] int count_after(Day day) const {
    int count = std::max(0, (last_month_ - month_number(civil(day))) / months_);
    while (back(count) > day) ++count;
    return count;
  }

  [[nodiscard]] int count_to_come(const Terms& terms) const {
    return count_after(std::max(terms.valuation_date, terms.start_date));
  }

 private:
  static constexpr Day kLastDay = 30;  // days of the month count from 0

  [[nodiscard]] Day on_day(int periods, Day day) const {
    const int month = last_month_ - periods * months_;
    return std::min(month_start(month) + day, month_start(month + 1) - 1);
  }

  int last_month_;
  int months_;
  Day day_;
};

bool ends_february(const chrono::year_month_day& date) {
  return date == date.year() / chrono::February / chrono::last;
}

// The bond basis and 30E/360 are sections 4.16(f) and (g) of the 2006 ISDA definitions. The US
// rule is the bond basis, with the last day of February counted as a 30th.
double thirty_360(DayCount rule, Day from, Day to) {
  const auto start = civil(from);
  const auto end = civil(to);
  int start_day = std::min(static_cast<int>(unsigned{start.day()}), 30);
  int end_day = static_cast<int>(unsigned{end.day()});
  if (rule == DayCount::thirty_360_us && ends_february(start)) {
    start_day = 30;
    if (ends_february(end)) end_day = 30;
  }
  if (start_day == 30 || rule == DayCount::thirty_e_360) end_day = std::min(end_day, 30);
  return (30 * (month_number(end) - month_number(start)) + end_day - start_day) / 360.0;
}

// Section 4.16(b): each day counts for a 365th or a 366th, by the length of its own year.
double act_act_isda(Day from, Day to) {
  const auto share_of_year = [](Day day, chrono::year year) {
    const Day first = month_start(month_number(year / chrono::January / 1));
    return static_cast<double>(day - first) / (year.is_leap() ? 366.0 : 365.0);
  };
  const chrono::year start = civil(from).year();
  const chrono::year end = civil(to).year();
  return static_cast<double>((end - start).count()) + share_of_year(to, end) -
         share_of_year(from, start);
}

/// `period_days` is the length of the regular period that holds both dates.
[[gnu::always_inline]] inline double year_fraction(const Terms& terms, Day from, Day to,
                                                   Day period_days) {
  const auto days = static_cast<double>(to - from);
  switch (terms.day_count) {
    case DayCount::thirty_360:
    case DayCount::thirty_e_360:
    case DayCount::thirty_360_us:
      return thirty_360(terms.day_count, from, to);
    case DayCount::act_act_isda:
      return act_act_isda(from, to);
    case DayCount::act_360:
      return days / 360.0;
    case DayCount::act_365_fixed:
      return days / kDaysPerYear;
    case DayCount::act_act_icma:
      break;
  }
  return days / static_cast<double>(period_days * terms.frequency);
}

void build_dated(const Terms& given, Schedule& schedule) {
  const Terms terms = given;  // a copy that the stores cannot alias
  const Day today = terms.valuation_date;
  const auto time = [today](Day day) { return static_cast<double>(day - today) / kDaysPerYear; };
  const CouponDates dates(terms);
  const int count = dates.count_to_come(terms);
  schedule.periods.resize(static_cast<std::size_t>(count));
  if (count == 0) return;
  Period* period = schedule.periods.data();

  // Only the first period may be short, or under way.
  const Day regular_start = dates.back(count);
  const Day start = std::max(regular_start, terms.start_date);
  const Day end = dates.back(count - 1);
  const Day length = end - (start > regular_start ? dates.notional_start(count - 1) : start);
  schedule.elapsed = start <= today
                         ? year_fraction(terms, start, today, length)
                         : years_to_maturity(terms, start) - years_to_maturity(terms, today);
  Period last = *period++ = {time(start), time(end), year_fraction(terms, start, end, length), end};

  const bool is_even = terms.day_count == DayCount::act_act_icma;
  const double even_share = 1.0 / terms.frequency;
  for (int left = count - 2; left >= 0; --left) {
    const Day next = dates.back(left);
    const double accrual = is_even ? even_share : year_fraction(terms, last.end_date, next, 0);
    last = *period++ = {last.end, time(next), accrual, next};
  }
}

void build_undated(const Terms& terms, Schedule& schedule) {
  schedule.periods.clear();
  if (terms.maturity <= 0.0) return;
  const double frequency = terms.frequency;
  const int count = count_periods(terms);
  double start = std::min(terms.maturity - count / frequency, 0.0);
  schedule.elapsed = std::abs(start);
  for (int left = count - 1; left >= 0; --left) {
    const double end = terms.maturity - left / frequency;
    schedule.periods.push_back({start, end, 1.0 / frequency, kNoDate});
    start = end;
  }
}

}  // namespace

int count_periods(const Terms& terms) {
  if (terms.dated()) return CouponDates(terms).count_to_come(terms);
  if (terms.maturity <= 0.0) return 0;
  return std::max(1,
                  static_cast<int>(std::ceil((terms.maturity - kTimeTolerance) * terms.frequency)));
}

void build_schedule(const Terms& terms, Schedule& schedule) {
  schedule.elapsed = 0.0;
  if (terms.dated()) {
    build_dated(terms, schedule);
  } else {
    build_undated(terms, schedule);
  }
}

double years_to_maturity(const Terms& terms, Day from) {
  if (terms.day_count != DayCount::act_act_icma) {
    return year_fraction(terms, from, terms.maturity_date, 0);
  }
  const CouponDates dates(terms);
  const int whole = dates.count_after(from) - 1;
  const Day next = dates.back(whole);
  return static_cast<double>(whole) / terms.frequency +
         year_fraction(terms, from, next, next - dates.back(whole + 1));
}

}  // namespace pdd::rates
