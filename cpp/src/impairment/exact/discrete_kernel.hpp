#pragma once
// Counts here are multiples of kPanelNodes.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kPanelNodes = 16;

/// A loss, as a share of cost, and a probability of impairment at each of many nodes.
struct NodeValues {
  double* loss;
  double* probability;
};

/// A closing that is tested on its value alone, seen from some time before.
struct PlainTest {
  /// The closing log value is `slope` * node + `offset` deviations under the limit, on average.
  double slope;
  double offset;
  double deviation;
  /// The recoverable value at the limit, as a share of cost.
  double recoverable;
};

PDD_DECLARE_KERNELS(void plain_values(const PlainTest& test, const double* nodes, std::size_t count,
                                      const NodeValues& out);
                    /// Node i of a panel of `out` = the sum over t of `weights`[t][i] times the
                    /// t-th value of `in` from that panel's first node on.
                    void smooth_panels(const double* weights, std::size_t taps,
                                       const NodeValues& in, std::size_t panels,
                                       const NodeValues& out);
                    /// The sums of the values times a normal density at the nodes.
                    void sum_under_bell(double mean, double deviation, const double* nodes,
                                        const double* loss, const double* probability,
                                        std::size_t count, double* sums);)

}  // namespace pdd::impairment
