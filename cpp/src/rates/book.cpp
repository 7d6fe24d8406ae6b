#include "pdd/rates/book.hpp"

#include <algorithm>
#include <cmath>

#include "pdd/random.hpp"
#include "rates/book_checks.hpp"
#include "rates/profile.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;
using support::show;

constexpr std::size_t kMaxListedFlows = 100'000'000;
constexpr std::uint32_t kLoanStream = 0x7261'7401;

double accrued(const Terms& terms, const Profile& profile, const Curve* curve) {
  const auto& [periods, elapsed] = profile.schedule;
  if (periods.empty() || elapsed <= 0.0) return 0.0;
  double rate = terms.coupon;
  if (terms.floats()) {
    const double index = std::isnan(terms.fixing)
                             ? floating_interest(profile, 0, curve) / periods.front().accrual
                             : terms.fixing;
    rate = terms.is_swap() ? index - terms.coupon : index + terms.coupon;
    if (terms.kind == Kind::receiver_swap) rate = -rate;
  }
  return terms.nominal * rate * elapsed;
}

}  // namespace

void check_columns(const Book& book) {
  const std::size_t lines = book.size();
  support::require_at_most("the number of lines", static_cast<double>(lines), kMaxLines);
  const auto optional = [lines](const char* field, std::size_t size) {
    if (size != 0) support::require_size(field, size, lines);
  };
  support::require_size("coupon", book.coupon.size(), lines);
  optional("maturity", book.maturity.size());
  optional("kind", book.kind.size());
  optional("frequency", book.frequency.size());
  optional("day_count", book.day_count.size());
  optional("maturity_date", book.maturity_date.size());
  optional("start_date", book.start_date.size());
  optional("fixing", book.fixing.size());
  optional("redemption", book.redemption.size());
  optional("spread", book.spread.size());
  require(in_calendar(book.valuation_date), "valuation_date must lie between 1800 and 2400");
  if (book.flow_offsets.empty()) return;
  support::require_size("flow_offsets", book.flow_offsets.size(), lines + 1);
  support::require_size("flow_amounts", book.flow_amounts.size(), book.flow_times.size());
  require(book.flow_offsets.front() == 0 && std::ranges::is_sorted(book.flow_offsets) &&
              static_cast<std::size_t>(book.flow_offsets.back()) == book.flow_times.size(),
          "flow_offsets must rise from 0 to the number of flows");
}

std::optional<Fault> find_fault(const Book& book) {
  check_columns(book);
  for (std::size_t line = 0; line < book.size(); ++line) {
    try {
      check_line(book, line, terms_of(book, line));
    } catch (const BadLine& bad) {
      return Fault{line, bad.field, bad.problem + (bad.value ? ", not " + show(*bad.value) : "")};
    }
  }
  return std::nullopt;
}

void check(const Book& book) {
  if (const auto fault = find_fault(book)) {
    throw InputError(fault->field + "[" + std::to_string(fault->line) + "] " + fault->problem);
  }
}

CashFlows cash_flows(const Book& book, const Curve* curve) {
  check(book);
  Profile profile;
  std::size_t count = 0;
  for (std::size_t line = 0; line < book.size(); ++line) {
    build_profile(book, line, profile);
    count += profile.principal.size();
    require(count <= kMaxListedFlows, "book has over 100,000,000 cash flows: list part of it");
  }
  CashFlows flows;
  flows.line.reserve(count);
  flows.time.reserve(count);
  flows.date.reserve(count);
  flows.amount.reserve(count);
  std::vector<double> amounts;
  for (std::size_t line = 0; line < book.size(); ++line) {
    build_profile(book, line, profile);
    fill_amounts(terms_of(book, line), profile, curve, amounts);
    for (std::size_t k = 0; k < amounts.size(); ++k) {
      flows.line.push_back(static_cast<std::int64_t>(line));
      flows.time.push_back(profile.schedule.periods[k].end);
      flows.date.push_back(profile.schedule.periods[k].end_date);
      flows.amount.push_back(amounts[k]);
    }
  }
  return flows;
}

std::vector<double> accrued_interest(const Book& book, const Curve* curve) {
  check(book);
  std::vector<double> result(book.size());
  Profile profile;
  for (std::size_t line = 0; line < book.size(); ++line) {
    build_profile(book, line, profile);
    result[line] = accrued(terms_of(book, line), profile, curve);
  }
  return result;
}

Loans random_loans(std::size_t count, std::uint64_t seed, const LoanRanges& ranges) {
  support::require_at_most("count", static_cast<double>(count), kMaxLines);
  require("nominal", ranges.max_nominal - ranges.min_nominal, Range::kFinite);
  require(ranges.min_nominal <= ranges.max_nominal, "nominal must give its lower end first");
  require(is_rate(ranges.min_coupon) && is_rate(ranges.max_coupon) &&
              ranges.min_coupon <= ranges.max_coupon,
          "coupon must be two decimals from -0.5 to 1, the lower first");
  require(1 <= ranges.min_maturity && ranges.min_maturity <= ranges.max_maturity &&
              ranges.max_maturity <= kMaxMaturity,
          "maturity must be two whole numbers of years from 1 to 200, the lower first");
  std::vector<double> draws(3 * count);
  const MatrixView<double> uniform{draws.data(), count, 3};
  fill_uniforms(seed, kLoanStream, 0, uniform);
  Loans loans;
  const int choices = ranges.max_maturity - ranges.min_maturity + 1;
  for (std::size_t i = 0; i < count; ++i) {
    loans.nominal.push_back(std::lerp(ranges.min_nominal, ranges.max_nominal, uniform(i, 0)));
    loans.coupon.push_back(std::lerp(ranges.min_coupon, ranges.max_coupon, uniform(i, 1)));
    loans.maturity.push_back(ranges.min_maturity + std::floor(choices * uniform(i, 2)));
  }
  return loans;
}

}  // namespace pdd::rates
