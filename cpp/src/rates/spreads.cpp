#include "rates/spreads.hpp"

#include <algorithm>
#include <cmath>

#include "rates/compounding.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

// One plus the rate stays above this, which keeps every discount factor finite for 200 years.
constexpr double kLeastGrowth = 0.05;
constexpr int kMostIterations = 60;
// Halley's method cubes the error, so after a step this small only rounding is left.
constexpr double kLastStep = 1e-7;

}  // namespace

Pricer::Spreads::Spreads(const Pricer& pricer, const Curve& curve)
    : pricer_(pricer),
      compounding_(curve.compounding()),
      annual_(compounding_ == Compounding::annual) {
  for (const double time : pricer.times_) {
    rates_.push_back(curve.zero_rate(time));
    discounts_.push_back(curve.discount(time));
    lowest_rate_ = std::min(lowest_rate_, rates_.back());
  }
}

void Pricer::Spreads::require_room(double move) const {
  double lowest_spread = 0.0;
  for (const double spread : pricer_.spreads_) {
    if (spread < lowest_spread) lowest_spread = spread;
  }
  support::require(1.0 + lowest_rate_ + lowest_spread + move >= kLeastGrowth,
                   "spread: with the curve and its shocks, a line's rate falls below -95%");
}

bool Pricer::Spreads::floats(std::size_t line) const {
  const std::size_t profile = pricer_.profile_of_line_[line];
  const std::size_t end = pricer_.profile_offsets_[profile + 1];
  // The first coupon may be fixed already, but then the last one floats, if any does.
  return end > pricer_.profile_offsets_[profile] && end <= pricer_.floating_weights_.size() &&
         pricer_.floating_weights_[end - 1] != 0.0;
}

void Pricer::Spreads::gather(std::size_t line, Payments& payments) const {
  const auto [principal, interest] = pricer_.lines_[line];
  const std::size_t profile = pricer_.profile_of_line_[line];
  const std::size_t first = pricer_.profile_offsets_[profile];
  const std::size_t count = pricer_.profile_offsets_[profile + 1] - first;
  if (first != payments.first || count != payments.count) {
    payments.first = first;
    payments.count = count;
    payments.time_index = std::span(pricer_.time_index_).subspan(first, count);
    for (auto* column : {&payments.time, &payments.rate, &payments.amount, &payments.value}) {
      column->assign((count + kTile - 1) / kTile * kTile, 0.0);
    }
    for (std::size_t k = 0; k < count; ++k) {
      payments.time[k] = pricer_.times_[payments.time_index[k]];
      payments.rate[k] = rates_[payments.time_index[k]];
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    payments.amount[k] = principal * pricer_.principal_weights_[first + k] +
                         interest * pricer_.interest_weights_[first + k];
  }
  payments.floating.assign(floats(line) ? count : 0, 0.0);
  // The weights hold a floating coupon as a unit at the start of its period, less one at its end.
  // With a spread, that first unit must grow at the curve's rate and be discounted from the end.
  for (std::size_t k = 1; k < payments.floating.size(); ++k) {
    const double unit = principal * pricer_.floating_weights_[first + k];
    payments.floating[k] =
        unit * discounts_[payments.time_index[k - 1]] / discounts_[payments.time_index[k]];
    payments.amount[k - 1] -= unit;
    payments.amount[k] += payments.floating[k];
  }
}

Moments Pricer::Spreads::discount(Payments& payments, double spread) const {
  const PaymentColumns columns{payments.time.data(), payments.rate.data(), payments.amount.data(),
                               payments.time.size()};
  return PDD_KERNEL(discount_payments)(columns, spread, annual_, payments.value.data());
}

void Pricer::Spreads::add_floating_derivatives(const Payments& payments, double spread,
                                               Moments& moments) const {
  const auto inverse_growth = [this](double rate) { return annual_ ? 1.0 / (1.0 + rate) : 1.0; };
  for (std::size_t k = 1; k < payments.floating.size(); ++k) {
    const double start = payments.time[k - 1];
    const double end = payments.time[k];
    const double at_start = inverse_growth(payments.rate[k - 1]);
    const double at_end = inverse_growth(payments.rate[k]);
    // The derivatives of the logarithm of DF(start) / DF(end), then that of the discount factor.
    const double slope = end * at_end - start * at_start;
    const double bend = annual_ ? start * at_start * at_start - end * at_end * at_end : 0.0;
    const double discount_slope = -end * inverse_growth(payments.rate[k] + spread);
    const double value =
        payments.floating[k] * discount_factor(payments.rate[k] + spread, end, compounding_);
    moments.first += value * slope;
    moments.second += value * (slope * slope + bend + 2.0 * slope * discount_slope);
  }
}

void Pricer::Spreads::fill_values(double spread_move, std::span<double> values,
                                  const Control& control) const {
  require_room(spread_move);
  for_each_spread_line(control, [&](std::size_t line, Payments& payments) {
    values[line] = discount(payments, pricer_.spreads_[line] + spread_move).value;
  });
}

void Pricer::Spreads::fill_sensitivities(Sensitivities& found, const Control& control) const {
  require_room(0.0);
  for_each_spread_line(control, [&](std::size_t line, Payments& payments) {
    Moments moments = discount(payments, pricer_.spreads_[line]);
    found.spread[line] = moments.first;
    add_floating_derivatives(payments, pricer_.spreads_[line], moments);
    found.value[line] = moments.value;
    found.first[line] = moments.first;
    found.second[line] = moments.second;
  });
}

// Halley's method on the logarithm of the value, which is convex and nearly linear in the spread.
double Pricer::Spreads::solve_one(Payments& payments, double price) const {
  const double lowest = std::max(kMinSpread, kLeastGrowth - 1.0 - lowest_rate_);
  double spread = 0.0;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const Moments moments = discount(payments, spread);
    const double slope = moments.first / moments.value;
    const double newton = -std::log(moments.value / price) / slope;
    const double bend = moments.second / moments.first - slope;
    const double step = newton / std::clamp(1.0 + 0.5 * newton * bend, 0.5, 2.0);
    const double next = std::clamp(spread + step, lowest, kMaxSpread);
    if (std::abs(step) <= kLastStep) return next;
    if (!std::isfinite(step) || next == spread) break;
    spread = next;
  }
  return std::nan("");
}

std::vector<double> Pricer::Spreads::solve(std::span<const double> prices,
                                           const Control& control) const {
  std::vector<double> spreads(prices.size(), std::nan(""));
  support::parallel_for(tasks(), control, [&](std::size_t task, const support::Worker&) {
    for_lines_of(
        task, [prices](std::size_t line) { return !std::isnan(prices[line]); },
        [&](std::size_t line, Payments& payments) {
          spreads[line] = solve_one(payments, prices[line]);
        });
  });
  return spreads;
}

std::vector<double> Pricer::implied_spreads(const Curve& curve, std::span<const double> prices,
                                            const Control& control) const {
  support::require_size("prices", prices.size(), size());
  return Spreads(*this, curve).solve(prices, control);
}

std::vector<double> Pricer::spread_pnl(const Curve& curve, double move,
                                       const Control& control) const {
  support::require(move >= kMinSpread && move <= kMaxSpread,
                   "a move of spreads must be a decimal from -0.5 to 10 (0.01 for 100 bp)");
  std::vector<double> before(size());
  std::vector<double> pnl(size());
  const Spreads spreads(*this, curve);
  spreads.fill_values(0.0, before, control);
  spreads.fill_values(move, pnl, control);
  for (std::size_t line = 0; line < size(); ++line) pnl[line] -= before[line];
  return pnl;
}

}  // namespace pdd::rates
