#include <array>
#include <chrono>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "check.hpp"
#include "pdd/rates/pricer.hpp"
#include "pdd/rates/yield.hpp"

using namespace pdd::rates;

namespace {

Curve sloped_curve(Compounding compounding, double shift = 0.0) {
  const std::array maturities{0.25, 1.0, 5.0, 10.0, 30.0};
  std::array rates{0.021, 0.0245, 0.0275, 0.032, 0.0332};
  for (double& rate : rates) rate += shift;
  return {maturities, rates, compounding};
}

Day day_number(std::chrono::year_month_day date) {
  return std::chrono::sys_days{date}.time_since_epoch().count();
}

}  // namespace

TEST(a_bullet_is_worth_its_discounted_flows) {
  const Loans loan{{1000.0}, {0.06}, {5.0}};
  const Curve flat(std::array{1.0}, std::array{0.09});
  CHECK_NEAR(Pricer(loan.book()).present_value(flat), 883.31, 0.005);
  const auto yields = yield_from_dirty_price(loan.book(), Pricer(loan.book()).present_values(flat));
  CHECK_NEAR(yields.rate[0], 0.09, 1e-14);
}

TEST(threads_resolve_a_book_alike_and_name_its_first_bad_line) {
  Loans loans = random_loans(300'000, 3);
  for (std::size_t line = 0; line < 3000; ++line)
    loans.maturity[line] = 1 + 1e-3 * static_cast<double>(line);
  const Curve curve = sloped_curve(Compounding::annual);
  CHECK(Pricer(loans.book(), {.threads = 3}).present_value(curve) ==
        Pricer(loans.book()).present_value(curve));
  loans.coupon[262'143] = loans.coupon[262'144] = 5;
  CHECK_REFUSED("coupon[262143]", Pricer(loans.book(), {.threads = 3}));
}

TEST(usual_dated_loans_are_read_and_checked_as_any_others) {
  constexpr std::size_t kCount = 1500;
  Loans loans = random_loans(kCount, 5);
  std::vector<Kind> kinds;
  std::vector<DayCount> day_counts;
  std::vector<std::uint8_t> frequencies;
  std::vector<Day> dates;
  for (std::size_t line = 0; line < kCount; ++line) {
    kinds.push_back(static_cast<Kind>(line % 5));
    day_counts.push_back(static_cast<DayCount>(line % 7));
    frequencies.push_back(std::array<std::uint8_t, 4>{1, 2, 4, 12}[line % 4]);
    dates.push_back(20'001 + static_cast<Day>(line * 37 % 9000));
  }
  const Book usual{.nominal = loans.nominal,
                   .coupon = loans.coupon,
                   .kind = kinds,
                   .frequency = frequencies,
                   .day_count = day_counts,
                   .maturity_date = dates,
                   .valuation_date = 20'000};
  const std::vector at_par(kCount, 1.0);
  Book rarer = usual;
  rarer.redemption = at_par;
  const Curve curve = sloped_curve(Compounding::annual);
  CHECK(Pricer(usual).present_values(curve) == Pricer(rarer).present_values(curve));

  const auto refused = [&](auto& cell, auto value, const char* words) {
    const auto kept = std::exchange(cell, value);
    CHECK_REFUSED(words, (void)Pricer(usual));
    cell = kept;
  };
  refused(loans.nominal[700], std::nan(""), "nominal[700]");
  refused(loans.coupon[701], 1.5, "coupon[701]");
  refused(frequencies[702], 3, "frequency[702]");
  refused(day_counts[703], DayCount{7}, "day_count[703]");
  refused(kinds[704], Kind{8}, "kind[704]");
  refused(dates[705], 20'000 + 366 * 200, "maturity[705]");
  refused(dates[706], kNoDate, "maturity[706]");
}

TEST(stresses_equal_valuing_again_on_any_number_of_threads) {
  const Loans loans = random_loans(300, 7);
  const Pricer pricer(loans.book());
  std::vector<double> sizes;
  for (int k = -10; k <= 10; ++k) sizes.push_back(0.004 * k);
  const Shocks shocks = parallel_shocks(sizes);
  for (const auto compounding : {Compounding::annual, Compounding::continuous}) {
    const Curve curve = sloped_curve(compounding);
    const double base = pricer.present_value(curve);
    const auto totals = pricer.pnl_totals(curve, shocks, {.threads = 1});
    const auto matrix = pricer.pnl_matrix(curve, shocks, {.threads = 3});
    CHECK(totals == pricer.pnl_totals(curve, shocks, {.threads = 3}));
    CHECK(matrix == pricer.pnl_matrix(curve, shocks, {.threads = 1}));
    for (std::size_t s = 0; s < sizes.size(); ++s) {
      const double expected = pricer.present_value(sloped_curve(compounding, sizes[s])) - base;
      const auto row = std::span(matrix).subspan(s * 300, 300);
      CHECK_NEAR(totals[s], expected, 1e-13 * base);
      CHECK_NEAR(std::accumulate(row.begin(), row.end(), 0.0), expected, 1e-13 * base);
    }
  }
}

TEST(a_spread_is_a_shift_of_the_curve_for_its_own_line) {
  const Loans loans = random_loans(2000, 3);
  const std::vector spreads(2000, 0.0125);
  Book book = loans.book();
  book.spread = spreads;
  const Pricer plain(loans.book());
  const Pricer risky(book);
  const Shocks shocks = parallel_shocks(std::array{-0.02, 0.0, 0.03});
  for (const auto compounding : {Compounding::annual, Compounding::continuous}) {
    const Curve curve = sloped_curve(compounding);
    const Curve shifted = sloped_curve(compounding, 0.0125);
    const double value = plain.present_value(shifted);
    CHECK_NEAR(risky.present_value(curve), value, 1e-13 * value);
    const auto totals = risky.pnl_totals(curve, shocks, {.threads = 3});
    const auto matrix = risky.pnl_matrix(curve, shocks, {.threads = 3});
    for (std::size_t s = 0; s < shocks.size(); ++s) {
      CHECK_NEAR(totals[s], plain.pnl_totals(shifted, shocks)[s], 1e-13 * value);
      CHECK_NEAR(matrix[2000 * s], plain.pnl_matrix(shifted, shocks)[2000 * s], 1e-5);
    }
    CHECK_NEAR(plain.implied_spreads(curve, plain.present_values(shifted)).back(), 0.0125, 1e-14);
  }
}

TEST(a_month_end_bond_pays_on_month_ends) {
  using namespace std::chrono;
  const std::array nominal{100.0};
  const std::array coupon{0.04};
  const std::array<std::uint8_t, 1> frequency{2};
  const std::array maturity{day_number(2025y / February / 28)};
  const Book book{.nominal = nominal,
                  .coupon = coupon,
                  .frequency = frequency,
                  .maturity_date = maturity,
                  .valuation_date = day_number(2023y / December / 31)};
  CHECK(cash_flows(book).date == std::vector{day_number(2024y / February / 29),
                                             day_number(2024y / August / 31), maturity[0]});
  CHECK_NEAR(accrued_interest(book)[0], 2.0 * 122 / 182, 1e-14);
}

TEST(every_internal_rate_is_found) {
  const std::array times{0.0, 1.0, 2.0};
  const auto two = internal_rates(times, std::array{-100.0, 230.0, -132.0});
  CHECK(two.status == YieldStatus::several && two.rates.size() == 2);
  CHECK_NEAR(two.rates.at(0), 0.1, 1e-12);
  CHECK_NEAR(two.rates.at(1), 0.2, 1e-12);
  CHECK(internal_rates(times, std::array{-100.0, 230.0, -140.0}).status == YieldStatus::none);
}

TEST(regulatory_shocks_apply_to_a_book_with_no_payment_left) {
  const Loans matured{{100.0}, {0.03}, {0.0}};
  const Pricer pricer(matured.book());
  const Curve curve = sloped_curve(Compounding::annual);
  CHECK(pricer.pnl_matrix(curve, irrbb_shocks(pricer.times())) == std::vector(6, 0.0));
}

TEST(bad_rates_input_is_refused_by_field) {
  const Loans percent{{100.0, 100.0}, {0.03, 3.0}, {5.0, 5.0}};
  CHECK_REFUSED("coupon[1]", Pricer(percent.book()));
  const Loans ragged{{100.0, 100.0}, {0.03}, {5.0, 5.0}};
  CHECK_REFUSED("coupon", Pricer(ragged.book()));
  CHECK_REFUSED("given twice", Curve(std::array{1.0, 1.0}, std::array{0.01, 0.02}));
  const Loans loans = random_loans(2);
  CHECK_REFUSED("rise",
                Pricer(loans.book())
                    .pnl_totals(sloped_curve(Compounding::annual), Shocks{{2.0, 1.0}, {0.0, 0.0}}));
}
