#pragma once
// One line over one step, for a tile of paths. `width` is a multiple of 32, at most kMaxTileWidth.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kMaxTileWidth = 256;

/// Log returns of a tile: mean + volatility * driver[path].
struct LogReturns {
  double mean;
  double volatility;
  const double* driver;
};

struct BarrierStep {
  LogReturns start;
  LogReturns end;
  double barrier;
  /// 2 / (volatility^2 * time step).
  double crossing_rate;
};

struct Payoff {
  double cost;
  /// Today's recoverable value.
  double recoverable;
  /// The highest log return that leaves a provision.
  double limit;
  /// Under this log return, last closing's provision is carried.
  double carry_limit;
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

PDD_DECLARE_KERNELS(
    /// The three ways to watch a barrier. Each gives `alive` = `was_alive` times: the probability
    /// of not crossing; 0 or 1 by a drawn maximum; 0 or 1 by the end of the step alone.
    void weigh_survival(const BarrierStep& step, const double* was_alive, std::size_t width,
                        double* alive);
    void draw_survival(const BarrierStep& step, const double* exponentials, const double* was_alive,
                       std::size_t width, double* alive);
    void check_end(const BarrierStep& step, const double* was_alive, std::size_t width,
                   double* alive);

    /// `value` = the exponential of `returns`.
    void exact_step(const LogReturns& returns, std::size_t width, double* value);
    /// Multiplies `value` by one plus `change`, down to 0, and gives its logarithm.
    void euler_step(const LogReturns& change, const double* driver_before, std::size_t width,
                    double* value, double* log_value);

    /// Replaces each path's `loss`, and adds it to `total`. If `charge` is not null, `loss` holds
    /// the last closing's and the rise is added to `charge`.
    LineSums close_line(const LogReturns& closing, const Payoff& payoff, const double* alive,
                        std::size_t width, double* loss, double* total, double* charge);

    /// `weigh_survival` and `close_line` for a window of one step, on the first `count` paths.
    /// Only the paths that end low enough cost any exponential.
    LineSums close_weighted(const BarrierStep& step, const Payoff& payoff, std::size_t count,
                            std::size_t width, double* total);

    /// These take any `count`.
    Spread spread_of(const double* values, std::size_t count);
    double dot(const double* a, const double* b, std::size_t count);)

}  // namespace pdd::impairment
