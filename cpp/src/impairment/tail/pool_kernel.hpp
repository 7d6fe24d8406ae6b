#pragma once
// Every line over one window whose moves are blends of a pool's shocks: see pool.hpp.

#include <cstdint>

#include "impairment/simulation/walk_kernel.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kPoolSize = 4;

template <class Real>
struct PooledWindow {
  /// Each has a row for each driver.
  const Real* shocks[kPoolSize] = {};
  /// Their weights in the drivers' levels at the window's start, and at its end.
  Real start[kPoolSize] = {}, end[kPoolSize] = {};
  /// A twin's levels are higher by these, times its path's push and its driver's response.
  Real push_start, push_end;
  /// A row for each maximum.
  const Real *exponentials, *twin_exponentials;
  /// A row for each line. The first holds the last closing's until it is replaced.
  Real *losses, *twin_losses;
  /// By path.
  const Real* pushes;
  double *totals, *twin_totals, *charges;
};

/// Returns are logarithms to base 2, counted from the highest that leaves a provision.
template <class Real>
struct PooledLine {
  /// What a loss of 1 is worth, as in Payoff.
  double unit;
  std::uint32_t driver, maximum;
  /// The mean return at the end, and the mean room under the barrier at the start.
  Real end, room = 0;
  Real volatility, response;
  /// As in BarrierStep.
  Real barrier = 0, scale = 0, gaps = 0;
  Real cost, recoverable;
  bool is_watched = false;
};

PDD_DECLARE_KERNELS(
    /// `draw_survival` and `close_line` for paths and their twins, in one pass over the shocks.
    template <class Real> void close_pooled(const PooledWindow<Real>& window,
                                            const PooledLine<Real>* lines, std::size_t count,
                                            std::size_t width);)

}  // namespace pdd::impairment
