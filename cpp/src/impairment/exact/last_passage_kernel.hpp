#pragma once

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kExactBatch = support::kMaxLanes;
inline constexpr std::size_t kMaxExactNodes = 64;

/// Lines that go through the last-passage formula together.
struct ExactBatch {
  double log_cost_ratio[kExactBatch];
  double volatility[kExactBatch];
  double growth[kExactBatch];
  /// The log barrier as a share of cost, shift included.
  double log_barrier[kExactBatch];
  double log_closing_level[kExactBatch];
  double recovery[kExactBatch];
  double window;
  /// The quadrature runs over the square root of the share of the window left.
  const double* nodes;
  const double* weights;
  /// A multiple of 4.
  std::size_t node_count;
};

PDD_DECLARE_KERNELS(
    /// Fills `scales` with what `last_passage` needs of one horizon at each node.
    void horizon_scales(const ExactBatch& batch, double horizon, double* scales);
    /// The arrays are `columns` by kExactBatch; `loss` is a share of cost. If the lines share their
    /// horizons, `scales` may hold each column's, which is faster and changes no bit.
    void last_passage(const ExactBatch& batch, const double* horizons, const double* scales,
                      std::size_t columns, double* loss, double* probability);)

}  // namespace pdd::impairment
