#include "impairment/simulation/ledger.hpp"

#include <algorithm>

namespace pdd::impairment {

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
  for (const Leg& leg : plan.legs) terms_.emplace_back(leg);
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

// The dynamics: a leg's log returns at the end of a step.
template <class Real>
LogReturns<Real> Ledger<Real>::move(std::size_t index, const Step& step,
                                    const Levels<Real>& levels) {
  const Leg& leg = plan_.legs[index];
  const Terms<Real>& terms = terms_[index];
  const std::size_t row = leg.driver * plan_.width;
  if (euler_values_.empty()) return terms.returns_at(step.end, levels.after + row);
  const double growth =
      (leg.line.rate - leg.line.dividend_yield) * (step.end.time - step.start.time);
  const LogReturns<Real> change{static_cast<Real>(growth + step.end.growth - step.start.growth),
                                static_cast<Real>(terms.signed_volatility()), levels.after + row};
  PDD_KERNEL(euler_step<Real>)
  (change, levels.before + row, plan_.width, &euler_values_[index * plan_.width],
   euler_logs_.data());
  return {terms.from_origin(0), 1, euler_logs_.data()};
}

template <class Real>
const Real* Ledger<Real>::levels_at_start(const Watch& watch, const Levels<Real>& levels) const {
  if (watch.slot < 0) return levels.before;
  return &kept_levels_[watch.slot * plan_.mixing.drivers * plan_.width];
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
    const Real* const exponentials = levels.exponentials + plan_.legs[leg].maximum * width;
    PDD_KERNEL(draw_survival<Real>)(moved, exponentials, was_alive, width, alive);
  } else {
    PDD_KERNEL(weigh_survival<Real>)(moved, was_alive, width, alive);
  }
  return alive;
}

template <class Real>
LineSums Ledger<Real>::record_leg(std::size_t index, const Step& step, const Levels<Real>& levels) {
  const Leg& leg = plan_.legs[index];
  const Payoff<Real>& payoff = terms_[index].payoff();
  const std::size_t width = plan_.width;
  const LogReturns<Real> end = move(index, step, levels);
  double* const total = &totals_[leg.side * width];
  const bool cleared = step.closing < static_cast<int>(leg.cleared);
  const Real* alive = present_.data();
  const std::vector<Watch>& watches = step.watches[leg.schedule];
  for (const Watch& watch : watches) {
    if (!follows(static_cast<int>(watch.closing))) continue;
    const bool closes = static_cast<int>(watch.closing) == step.closing;
    const Real* const start = levels_at_start(watch, levels) + leg.driver * width;
    const BarrierStep<Real> moved = terms_[index].stretch(watch, step, start, end);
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
