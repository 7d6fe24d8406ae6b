#include "pdd/rates/yield.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <utility>

#include "rates/compounding.hpp"
#include "rates/profile.hpp"
#include "rates/roots.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;

constexpr std::size_t kLinesPerTask = 256;
// Nearer to -100% than this, rounding the yield would change the price it came from.
constexpr double kLeastPeriodGrowth = 1e-6;
constexpr double kSameGap = 1e-13;  // years
constexpr int kPlainSteps = 8;

struct Flows {
  std::vector<double> times;
  std::vector<double> amounts;
};

/// Sums of discounted amounts: as they are, times their time, and times its square.
struct Moments {
  double value = 0.0;
  double first = 0.0;
  double second = 0.0;
};

/// `rate` is continuous. Coupons are mostly evenly spaced, and then share one exponential.
Moments discounted(const Flows& flows, double rate) {
  Moments sums;
  double factor = 1.0;
  double before = 0.0;
  double gap = 0.0;
  double step = 1.0;
  for (std::size_t k = 0; k < flows.times.size(); ++k) {
    const double time = flows.times[k];
    if (std::abs(time - before - gap) > kSameGap) {
      gap = time - before;
      step = std::exp(-rate * gap);
    }
    factor *= step;
    before += gap;
    const double value = flows.amounts[k] * factor;
    sums.value += value;
    sums.first += value * time;
    sums.second += value * time * time;
  }
  return sums;
}

/// The continuous rate at which receipts are worth a price, by Halley's method on its logarithm.
/// Nothing if some are payments, or the rate is so far out that the general search is needed.
std::optional<double> plain_root(const Flows& flows, double price) {
  const bool pays = std::ranges::any_of(flows.amounts, [](double x) { return x < 0.0; });
  if (price <= 0.0 || pays || flows.times.empty()) return std::nullopt;
  double rate = 0.0;
  for (int step = 0; step < kPlainSteps && std::abs(rate) < 1.0; ++step) {
    const Moments sums = discounted(flows, rate);
    const double miss = std::log(sums.value / price);
    const double mean = sums.first / sums.value;
    const double variance = sums.second / sums.value - mean * mean;
    const double move = miss / std::max(mean - 0.5 * miss * variance / mean, 0.5 * mean);
    rate += move;
    // The next miss is about the cube of this one.
    if (std::abs(move) * std::max(flows.times.back(), 1.0) < 1e-6) return rate;
  }
  return std::nullopt;
}

std::vector<double> roots_at_price(const Flows& given, double price) {
  if (const auto root = plain_root(given, price)) return {*root};
  Flows flows = given;
  flows.times.insert(flows.times.begin(), 0.0);
  flows.amounts.insert(flows.amounts.begin(), -price);
  return discount_roots(flows.times, flows.amounts);
}

InternalRates compounded(std::vector<double> continuous, int frequency) {
  InternalRates result{YieldStatus::solved, std::move(continuous)};
  for (double& rate : result.rates) {
    const double per_period = std::expm1(rate / frequency);
    rate = frequency * per_period;
    if (!std::isfinite(rate) || 1.0 + per_period < kLeastPeriodGrowth) {
      result.status = YieldStatus::out_of_range;
    }
  }
  if (result.rates.empty()) result.status = YieldStatus::none;
  if (result.rates.size() > 1) result.status = YieldStatus::several;
  return result;
}

/// In the line's own day count.
void fill_times(const Schedule& schedule, std::vector<double>& times) {
  times.resize(schedule.periods.size());
  double time = -schedule.elapsed;
  std::ranges::transform(schedule.periods, times.begin(), [&](const Period& period) {
    time += period.accrual;
    return period.end_date == kNoDate ? period.end : std::max(time, 0.0);
  });
}

/// Calls `use(line, flows)` with each line's payments.
template <class Use>
void for_each_line(const Book& book, const Curve* curve, const Control& control, const Use& use) {
  const std::size_t tasks = (book.size() + kLinesPerTask - 1) / kLinesPerTask;
  support::parallel_for(tasks, control, [&](std::size_t task, const support::Worker&) {
    Profile profile;
    Flows flows;
    const std::size_t first = task * kLinesPerTask;
    for (std::size_t line = first; line < std::min(book.size(), first + kLinesPerTask); ++line) {
      const Terms terms = terms_of(book, line);
      if (line == first || !share_profile(terms, terms_of(book, line - 1))) {
        build_profile(book, line, profile);
        fill_times(profile.schedule, flows.times);
      }
      fill_amounts(terms, profile, curve, flows.amounts);
      use(line, flows);
    }
  });
}

void check_flows(std::span<const double> times, std::span<const double> amounts) {
  support::require_size("times", times.size(), amounts.size());
  require("times", times, Range::kFinite);
  require("amounts", amounts, Range::kFinite);
}

}  // namespace

double net_present_value(std::span<const double> times, std::span<const double> amounts,
                         double rate) {
  check_flows(times, amounts);
  require(std::isfinite(rate) && rate > -1.0, "rate must be finite and above -1");
  double value = 0.0;
  for (std::size_t k = 0; k < times.size(); ++k) {
    value += amounts[k] * discount_factor(rate, times[k], Compounding::annual);
  }
  return value;
}

InternalRates internal_rates(std::span<const double> times, std::span<const double> amounts) {
  check_flows(times, amounts);
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::sort(order, {}, [times](std::size_t k) { return std::pair{times[k], k}; });
  Flows flows;
  for (const std::size_t k : order) {
    flows.times.push_back(times[k]);
    flows.amounts.push_back(amounts[k]);
  }
  return compounded(discount_roots(flows.times, flows.amounts), 1);
}

Yields yield_from_dirty_price(const Book& book, std::span<const double> prices, const Curve* curve,
                              const Control& control) {
  check(book);
  support::require_size("prices", prices.size(), book.size());
  require("prices", prices, Range::kFinite);
  Yields yields{std::vector(book.size(), std::nan("")), std::vector<YieldStatus>(book.size())};
  for_each_line(book, curve, control, [&](std::size_t line, const Flows& flows) {
    const InternalRates found =
        compounded(roots_at_price(flows, prices[line]), terms_of(book, line).frequency);
    yields.status[line] = found.status;
    if (found.status == YieldStatus::solved) yields.rate[line] = found.rates.front();
  });
  return yields;
}

YieldMeasures measures_from_yield(const Book& book, std::span<const double> yields,
                                  const Curve* curve, const Control& control) {
  check(book);
  support::require_size("yields", yields.size(), book.size());
  require("yields", yields, Range::kFinite);
  const std::vector<double> blank(book.size(), std::nan(""));
  YieldMeasures measures{blank, blank, blank, blank};
  for_each_line(book, curve, control, [&](std::size_t line, const Flows& flows) {
    const double frequency = terms_of(book, line).frequency;
    const double per_period = yields[line] / frequency;
    const auto [price, first, second] = discounted(flows, frequency * std::log1p(per_period));
    if (per_period <= -1.0 || !std::isfinite(price)) {
      throw InputError("yields[" + std::to_string(line) + "] is too low to give a price");
    }
    measures.dirty_price[line] = price;
    if (price == 0.0) return;
    const double growth = 1.0 + per_period;
    measures.macaulay_duration[line] = first / price;
    measures.modified_duration[line] = first / price / growth;
    measures.convexity[line] = (second + first / frequency) / price / growth / growth;
  });
  return measures;
}

}  // namespace pdd::rates
