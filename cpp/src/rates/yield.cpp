#include "pdd/rates/yield.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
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

struct Flows {
  std::vector<double> times;
  std::vector<double> amounts;
};

InternalRates solve(const Flows& flows, int frequency) {
  InternalRates result{YieldStatus::solved, discount_roots(flows.times, flows.amounts)};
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

/// Calls `use(line, flows)` with each line's payments, timed in its own day count.
template <class Use>
void for_each_line(const Book& book, const Curve* curve, const Control& control, const Use& use) {
  const std::size_t tasks = (book.size() + kLinesPerTask - 1) / kLinesPerTask;
  support::parallel_for(tasks, control, [&](std::size_t task, const support::Worker&) {
    Profile profile;
    Flows flows;
    const std::size_t end = std::min(book.size(), (task + 1) * kLinesPerTask);
    for (std::size_t line = task * kLinesPerTask; line < end; ++line) {
      resolve(book, line, curve, profile, flows.amounts);
      flows.times.clear();
      double time = -profile.schedule.elapsed;
      for (const Period& period : profile.schedule.periods) {
        time += period.accrual;
        flows.times.push_back(period.end_date == kNoDate ? period.end : std::max(time, 0.0));
      }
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
  return solve(flows, 1);
}

Yields yield_from_dirty_price(const Book& book, std::span<const double> prices, const Curve* curve,
                              const Control& control) {
  check(book);
  support::require_size("prices", prices.size(), book.size());
  require("prices", prices, Range::kFinite);
  Yields yields{std::vector(book.size(), std::nan("")), std::vector<YieldStatus>(book.size())};
  for_each_line(book, curve, control, [&](std::size_t line, Flows& flows) {
    flows.times.insert(flows.times.begin(), 0.0);
    flows.amounts.insert(flows.amounts.begin(), -prices[line]);
    const InternalRates found = solve(flows, terms_of(book, line).frequency);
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
    double price = 0.0;
    double first = 0.0;
    double second = 0.0;
    for (std::size_t k = 0; k < flows.times.size(); ++k) {
      const double time = flows.times[k];
      const double value =
          flows.amounts[k] * discount_factor(per_period, frequency * time, Compounding::annual);
      price += value;
      first += value * time;
      second += value * time * (time + 1.0 / frequency);
    }
    if (per_period <= -1.0 || !std::isfinite(price)) {
      throw InputError("yields[" + std::to_string(line) + "] is too low to give a price");
    }
    measures.dirty_price[line] = price;
    if (price == 0.0) return;
    const double growth = 1.0 + per_period;
    measures.macaulay_duration[line] = first / price;
    measures.modified_duration[line] = first / price / growth;
    measures.convexity[line] = second / price / growth / growth;
  });
  return measures;
}

}  // namespace pdd::rates
