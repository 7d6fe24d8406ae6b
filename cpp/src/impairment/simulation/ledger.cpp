#include "impairment/simulation/ledger.hpp"

#include <algorithm>
#include <cmath>

namespace pdd::impairment {
namespace {

// Bounds that keep products of log returns and scales finite.
constexpr double kFarthestFloat = 1e4;
template <class Real>
constexpr double kLargestScale = kIsSingle<Real> ? 1e33 : 2e200;

template <class Real>
Real from_origin(double log_return, double origin) {
  if constexpr (kIsSingle<Real>) {
    return static_cast<float>(std::clamp(log_return - origin, -kFarthestFloat, kFarthestFloat));
  }
  return static_cast<Real>(log_return);
}

double signed_volatility(const Leg& leg) {
  return leg.side == 0 ? leg.line.volatility : -leg.line.volatility;
}

}  // namespace

template <class Real>
typename Ledger<Real>::Terms Ledger<Real>::make_terms(const Leg& leg) {
  const Line& line = leg.line;
  if constexpr (kIsSingle<Real>) {
    const double unit = std::max({line.cost, line.opening_provision, 1e-300});
    const double cost = line.cost / unit;
    return {leg.limit,
            static_cast<float>(leg.barrier - leg.limit),
            {static_cast<float>(cost), static_cast<float>(cost * leg.recovery_at_limit), 0,
             static_cast<float>(leg.carry_limit - leg.limit), unit}};
  } else {
    return {0, leg.barrier, {line.cost, leg.recovery * line.spot, leg.limit, leg.carry_limit, 1}};
  }
}

template <class Real>
Ledger<Real>::Ledger(const Plan& plan)
    : plan_(plan),
      sums_(plan.legs.size()),
      present_(plan.width),
      totals_(plan.sides * plan.width),
      charges_(plan.width),
      losses_((plan.keeps_losses ? plan.legs.size() : 1) * plan.width),
      alive_(plan.grid.open_windows * plan.legs.size() * plan.width),
      kept_levels_(plan.grid.slots * plan.mixing.drivers * plan.width),
      scratch_(plan.width),
      zeros_(plan.width),
      euler_values_(plan.settings.scheme == Scheme::euler ? plan.legs.size() * plan.width : 0),
      euler_logs_(plan.width) {
  for (const Leg& leg : plan.legs) terms_.push_back(make_terms(leg));
}

template <class Real>
void Ledger<Real>::open(std::size_t count, int closing) {
  const std::size_t width = plan_.width;
  followed_ = closing;
  if (count != count_) {
    for (std::size_t path = 0; path < width; ++path) present_[path] = path < count ? 1 : 0;
    count_ = count;
  }
  std::ranges::fill(euler_values_, 1);
  if (!plan_.outcomes || closing != kEveryClosing) return;
  for (std::size_t leg = 0; leg < plan_.legs.size(); ++leg) {
    const auto opening = static_cast<Real>(plan_.legs[leg].line.opening_provision / unit(leg));
    for (std::size_t path = 0; path < width; ++path) {
      losses_[leg * width + path] = opening * present_[path];
    }
  }
}

template <class Real>
void Ledger<Real>::record(const Step& step, const Levels<Real>& levels) {
  if (step.slot >= 0) {
    const std::size_t size = plan_.mixing.drivers * plan_.width;
    std::copy_n(levels.before, size, &kept_levels_[step.slot * size]);
  }
  const bool closes = follows(step.closing);
  if (!closes && !step.is_watched && euler_values_.empty()) return;
  if (closes) std::ranges::fill(totals_, 0);
  if (closes && plan_.outcomes) std::ranges::fill(charges_, 0);
  for (std::size_t leg = 0; leg < plan_.legs.size(); ++leg) {
    sums_[leg] = record_leg(leg, step, levels);
  }
}

template <class Real>
LogReturns<Real> Ledger<Real>::returns_at(std::size_t index, const Date& date,
                                          const Real* levels) const {
  const Leg& leg = plan_.legs[index];
  const double volatility = signed_volatility(leg);
  const double drift = leg.line.rate - leg.line.dividend_yield - volatility * volatility / 2;
  return {from_origin<Real>(drift * date.time + date.growth, terms_[index].origin),
          static_cast<Real>(volatility), levels + leg.driver * plan_.width};
}

// The dynamics: a leg's log returns at the end of a step.
template <class Real>
LogReturns<Real> Ledger<Real>::move(std::size_t index, const Step& step,
                                    const Levels<Real>& levels) {
  if (euler_values_.empty()) return returns_at(index, step.end, levels.after);
  const Leg& leg = plan_.legs[index];
  const std::size_t row = leg.driver * plan_.width;
  const double growth =
      (leg.line.rate - leg.line.dividend_yield) * (step.end.time - step.start.time);
  const LogReturns<Real> change{static_cast<Real>(growth + step.end.growth - step.start.growth),
                                static_cast<Real>(signed_volatility(leg)), levels.after + row};
  PDD_KERNEL(euler_step<Real>)
  (change, levels.before + row, plan_.width, &euler_values_[index * plan_.width],
   euler_logs_.data());
  return {from_origin<Real>(0, terms_[index].origin), 1, euler_logs_.data()};
}

template <class Real>
BarrierStep<Real> Ledger<Real>::stretch(std::size_t index, const Watch& watch, const Step& step,
                                        const Levels<Real>& levels,
                                        const LogReturns<Real>& end) const {
  const Leg& leg = plan_.legs[index];
  const double variance = leg.line.volatility * leg.line.volatility;
  const double scale = watch.gaps == Watch::kContinuous
                           ? 2 / std::max(variance * (step.end.time - watch.start.time), 1e-200)
                           : 1 / std::sqrt(std::max(variance * leg.observation_step, 1e-200));
  const Real* const start = watch.slot < 0
                                ? levels.before
                                : &kept_levels_[watch.slot * plan_.mixing.drivers * plan_.width];
  return {returns_at(index, watch.start, start), end, terms_[index].barrier,
          static_cast<Real>(std::min(scale, kLargestScale<Real>)), static_cast<Real>(watch.gaps)};
}

template <class Real>
const Real* Ledger<Real>::survive(std::size_t leg, const Watch& watch, bool closes,
                                  const BarrierStep<Real>& moved, const Levels<Real>& levels) {
  const std::size_t width = plan_.width;
  Real* const alive =
      watch.opens && closes
          ? scratch_.data()
          : &alive_[(watch.closing % plan_.grid.open_windows * plan_.legs.size() + leg) * width];
  const Real* const was_alive = watch.opens ? present_.data() : alive;
  if (watch.gaps == Watch::kEndOnly) {
    PDD_KERNEL(check_end<Real>)(moved, was_alive, width, alive);
  } else if (plan_.outcomes) {
    const Real* const exponentials = levels.exponentials + plan_.legs[leg].driver * width;
    PDD_KERNEL(draw_survival<Real>)(moved, exponentials, was_alive, width, alive);
  } else {
    PDD_KERNEL(weigh_survival<Real>)(moved, was_alive, width, alive);
  }
  return alive;
}

template <class Real>
LineSums Ledger<Real>::record_leg(std::size_t index, const Step& step, const Levels<Real>& levels) {
  const Leg& leg = plan_.legs[index];
  const Payoff<Real>& payoff = terms_[index].payoff;
  const std::size_t width = plan_.width;
  const LogReturns<Real> end = move(index, step, levels);
  double* const total = &totals_[leg.side * width];
  const bool cleared = step.closing < static_cast<int>(leg.cleared);
  const Real* alive = present_.data();
  const std::vector<Watch>& watches = step.watches[leg.schedule];
  for (const Watch& watch : watches) {
    if (!follows(static_cast<int>(watch.closing))) continue;
    const bool closes = static_cast<int>(watch.closing) == step.closing;
    const BarrierStep<Real> moved = stretch(index, watch, step, levels, end);
    const bool is_whole_window = closes && watch.opens && watch.gaps != Watch::kEndOnly;
    if (is_whole_window && !plan_.keeps_losses && watches.size() == 1) {
      if (cleared) return {};
      if constexpr (kIsSingle<Real>) {
        return PDD_KERNEL(close_weighted_single)(moved, payoff, count_, width, total);
      } else {
        return PDD_KERNEL(close_weighted)(moved, payoff, count_, width, total);
      }
    }
    const Real* const watched = survive(index, watch, closes, moved, levels);
    if (closes) alive = watched;
  }
  if (!follows(step.closing)) return {};
  const bool books_charges = plan_.outcomes && followed_ == kEveryClosing;
  return PDD_KERNEL(close_line<Real>)(end, payoff, cleared ? zeros_.data() : alive, width,
                                      &losses_[plan_.keeps_losses ? index * width : 0], total,
                                      books_charges ? charges_.data() : nullptr);
}

template class Ledger<double>;
template class Ledger<float>;

}  // namespace pdd::impairment
