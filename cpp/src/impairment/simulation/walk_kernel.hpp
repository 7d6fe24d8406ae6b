#pragma once
// One line over one step, for a tile of paths. `width` is a multiple of 32 doubles or 64 floats, at
// most kMaxTileWidth. Real is double or float; sums over lines and paths are doubles either way.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

template <class Real>
inline constexpr std::size_t kMaxTileWidth = 2048 / sizeof(Real);

/// Log returns of a tile: mean + volatility * driver[path].
template <class Real>
struct LogReturns {
  Real mean;
  Real volatility;
  const Real* driver;
};

template <class Real>
struct BarrierStep {
  LogReturns<Real> start{};
  LogReturns<Real> end{};
  Real barrier = 0;
  /// Under a continuous watch, 2 / (volatility^2 * time). Otherwise, 1 over the deviation of the
  /// log return between two observations.
  Real scale = 0;
  /// The steps between observations that it spans, or 0 under a continuous watch.
  Real gaps = 0;
};

template <class Real>
struct Payoff {
  Real cost;
  /// The recoverable value at a log return of 0.
  Real recoverable;
  /// The highest log return that leaves a provision.
  Real limit;
  /// Under this log return, last closing's provision is carried.
  Real carry_limit;
  /// What a loss of 1 is worth in totals. It keeps amounts of any size within a float's range.
  double unit;
};

/// Sums over the paths of a tile.
struct LineSums {
  double loss = 0;
  double impaired = 0;
};

struct Spread {
  double mean;
  /// The sum of the squared distances from the mean.
  double squares;
};

// clang-format off
PDD_DECLARE_KERNELS(
    /// The three ways to watch a barrier. Each gives `alive` = `was_alive` times: the probability
    /// of not crossing; 0 or 1 by a drawn maximum; 0 or 1 by the end of the step alone.
    template <class Real>
    void weigh_survival(const BarrierStep<Real>& step, const Real* was_alive, std::size_t width,
                        Real* alive);
    template <class Real>
    void draw_survival(const BarrierStep<Real>& step, const Real* exponentials,
                       const Real* was_alive, std::size_t width, Real* alive);
    template <class Real>
    void check_end(const BarrierStep<Real>& step, const Real* was_alive, std::size_t width,
                   Real* alive);

    /// `value` = the exponential of `returns`.
    void exact_step(const LogReturns<double>& returns, std::size_t width, double* value);
    /// Multiplies `value` by one plus `change`, down to 0, and gives its logarithm.
    template <class Real>
    void euler_step(const LogReturns<Real>& change, const Real* driver_before, std::size_t width,
                    Real* value, Real* log_value);

    /// Replaces each path's `loss`, and adds it to `total`. If `charge` is not null, `loss` holds
    /// the last closing's and the rise is added to `charge`.
    template <class Real>
    LineSums close_line(const LogReturns<Real>& closing, const Payoff<Real>& payoff,
                        const Real* alive, std::size_t width, Real* loss, double* total,
                        double* charge);

    /// `weigh_survival` and `close_line` for a window of one step, on the first `count` paths.
    LineSums close_weighted(const BarrierStep<double>& step, const Payoff<double>& payoff,
                            std::size_t count, std::size_t width, double* total);
    LineSums close_weighted_single(const BarrierStep<float>& step, const Payoff<float>& payoff,
                                   std::size_t count, std::size_t width, double* total);

    /// These take any `count`.
    Spread spread_of(const double* values, std::size_t count);
    template <class Real>
    double dot(const double* a, const Real* b, std::size_t count);)
// clang-format on

}  // namespace pdd::impairment
