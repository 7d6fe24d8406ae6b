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
  /// The quadrature runs over the square root s of the share of the window left. With a value
  /// under 0 here, it runs over ln s from that value to 0.
  double log_first_node[kExactBatch];
  double log_closing_level;
  double window;
  double recovery;
  const double* nodes;
  const double* weights;
  /// A multiple of 4.
  std::size_t node_count;
};

PDD_DECLARE_KERNELS(
    /// The arrays are `columns` by kExactBatch. `loss` is a share of cost.
    void last_passage(const ExactBatch& batch, const double* horizons, std::size_t columns,
                      double* loss, double* probability);)

}  // namespace pdd::impairment
