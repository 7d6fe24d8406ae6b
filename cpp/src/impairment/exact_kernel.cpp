// A path that closes low is impaired unless it last touched the barrier inside the window. So the
// provision is a plain put, less an integral over the date of that last touch of
//   (density of being on the barrier then) * (value of leaving it for good).
// The second factor depends on neither the spot nor the horizon: one table serves all years, and
// each year costs one exponential a node. No term can overflow.

#include "impairment/exact_kernel.hpp"

#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kChains = 4;
using Nodes = Pack<Vec, kChains>;

// The flow of paths that leave the barrier and end under the closing level, per unit of s.
PDD_INLINE Nodes departures(const Nodes& s, const Nodes& distance, Vec pull) {
  const Nodes drift = s * pull;
  const Nodes z = 0.0 - distance - drift;
  const Nodes bell = exp_floored(z * z * -0.5);
  return bell * kNormalPeak - drift * normal_cdf(z, bell);
}

}  // namespace

void last_passage(const ExactBatch& batch, const double* horizons, std::size_t columns,
                  double* loss, double* probability) {
  const double root_window = __builtin_sqrt(batch.window);
  const std::size_t groups = batch.node_count / kChains;
  for (std::size_t lane = 0; lane < kExactBatch; lane += kLanes) {
    const Vec volatility = load(batch.volatility + lane);
    const Vec growth = load(batch.growth + lane);
    const Vec log_barrier = load(batch.log_barrier + lane);
    const Vec log_first = load(batch.log_first_node + lane);
    const Vec drift = growth / volatility - 0.5 * volatility;  // all in units of volatility
    const Vec distance = (log_barrier - batch.log_closing_level) / (volatility * root_window);
    const Vec recovered = batch.recovery * exp(log_barrier);

    Nodes time_left[kMaxExactNodes / kChains];
    Nodes paths[kMaxExactNodes / kChains];
    Nodes losses[kMaxExactNodes / kChains];
    for (std::size_t group = 0; group < groups; ++group) {
      Nodes s;
      Nodes weight;
      for (std::size_t i = 0; i < kChains; ++i) {
        const double node = batch.nodes[group * kChains + i];
        const Vec graded = exp_in_range(log_first * (1 - node));
        s.part[i] = log_first < 0 ? graded : splat(node);
        weight.part[i] = (log_first < 0 ? -log_first * graded : splat(1)) *
                         (batch.weights[group * kChains + i] * 2 * root_window * kNormalPeak);
      }
      const Nodes scaled = distance / s;
      time_left[group] = s * s * batch.window;
      paths[group] = weight * departures(s, scaled, drift * root_window);
      losses[group] = paths[group] - weight * recovered * exp_in_range(time_left[group] * growth) *
                                         departures(s, scaled, (drift + volatility) * root_window);
    }

    const Vec log_cost_ratio = load(batch.log_cost_ratio + lane);
    const Vec barrier = (log_cost_ratio + log_barrier) / volatility;
    const Vec limit = (log_cost_ratio + batch.log_closing_level) / volatility;
    for (std::size_t column = 0; column < columns; ++column) {
      const std::size_t cell = column * kExactBatch + lane;
      const Vec horizon = load(horizons + cell);
      Vec cleared_paths{};
      Vec cleared_loss{};
      for (std::size_t group = 0; group < groups; ++group) {
        const Nodes date = horizon - time_left[group];
        const Nodes scale = 1.0 / sqrt(date);
        const Nodes z = mul_add(date, -drift, barrier) * scale;
        const Nodes density = exp_floored(z * z * -0.5) * scale;
        for (std::size_t i = 0; i < kChains; ++i) {
          cleared_paths = mul_add(density.part[i], paths[group].part[i], cleared_paths);
          cleared_loss = mul_add(density.part[i], losses[group].part[i], cleared_loss);
        }
      }
      const Vec root = sqrt(horizon);
      const Vec edge = (limit - drift * horizon) / root;
      const Pack<Vec, 2> z{{edge, edge - volatility * root}};
      const auto below = normal_cdf(z, exp_floored(z * z * -0.5));
      const Vec forward = batch.recovery * exp_floored(growth * horizon - log_cost_ratio);
      store(probability + cell, below.part[0] - cleared_paths);
      store(loss + cell, below.part[0] - forward * below.part[1] - cleared_loss);
    }
  }
}

}  // namespace pdd::impairment::PDD_LEVEL
