#pragma once
// Turns the drivers' levels into each line's value, applies the rule, and books the provisions.

#include <vector>

#include "impairment/simulation/brownian.hpp"
#include "impairment/simulation/terms.hpp"

namespace pdd::impairment {

/// For one tile of paths.
template <class Real>
class Ledger {
 public:
  static constexpr int kEveryClosing = -1;

  explicit Ledger(const Plan& plan);

  /// Starts on `count` paths. The ledger follows every closing, or else one alone, without charges.
  void open(std::size_t count, int closing = kEveryClosing);
  /// Takes in a step, which closes the books if it ends on a closing that is followed.
  void record(const Step& step, const Levels<Real>& levels);

  /// By path, at the last closing.
  const double* total(std::size_t side) const { return &totals_[side * plan_.width]; }
  /// Summed over a path and its antithetic one. Only if `Plan::outcomes` is set.
  const double* charge() const { return charges_.data(); }
  /// In multiples of `unit`, which is 1 for doubles. Only if the plan keeps losses.
  const Real* loss(std::size_t leg) const { return &losses_[leg * plan_.width]; }
  double unit(std::size_t leg) const { return terms_[leg].payoff().unit; }
  /// By leg, over the paths.
  std::span<const LineSums> sums() const { return sums_; }

 private:
  bool follows(int closing) const {
    return closing >= 0 && (followed_ == kEveryClosing || closing == followed_);
  }
  LogReturns<Real> move(std::size_t leg, const Step& step, const Levels<Real>& levels);
  const Real* levels_at_start(const Watch& watch, const Levels<Real>& levels) const;
  const Real* survive(std::size_t leg, const Watch& watch, bool closes,
                      const BarrierStep<Real>& moved, const Levels<Real>& levels);
  LineSums record_leg(std::size_t leg, const Step& step, const Levels<Real>& levels);

  const Plan& plan_;
  std::vector<Terms<Real>> terms_;
  std::vector<LineSums> sums_;
  std::size_t count_ = 0;
  int followed_ = kEveryClosing;
  /// 1 for the tile's paths and 0 for its padding.
  support::AlignedVector<Real> present_;
  support::AlignedVector<double> totals_, charges_;
  support::AlignedVector<Real> losses_, alive_, kept_levels_, scratch_, zeros_;
  support::AlignedVector<Real> euler_values_, euler_logs_;
};

}  // namespace pdd::impairment
