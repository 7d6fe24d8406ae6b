// A path that closes low is impaired unless it last touched the barrier inside the window. So the
// provision is a plain put, less an integral over the date of that last touch of
//   (density of being on the barrier then) * (value of leaving it for good).
// The second factor depends on neither the spot nor the horizon: one table serves all years, and
// each year costs one exponential a node. No term can overflow.

#include "impairment/exact/last_passage_kernel.hpp"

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

// Scales a distance so that minus its square is the base-2 logarithm of the normal bell.
constexpr double kBellScale = 0.8493218002880191;

PDD_INLINE auto scale_at(auto date) { return kBellScale / sqrt(date); }

PDD_INLINE double time_left(const ExactBatch& batch, std::size_t node) {
  return batch.nodes[node] * batch.nodes[node] * batch.window;
}

PDD_INLINE Nodes splat_each(const double* values) {
  return {{splat(values[0]), splat(values[1]), splat(values[2]), splat(values[3])}};
}

}  // namespace

void horizon_scales(const ExactBatch& batch, double horizon, double* scales) {
  for (std::size_t node = 0; node < batch.node_count; ++node) {
    scales[node] = kBellScale / __builtin_sqrt(horizon - time_left(batch, node));
  }
}

void last_passage(const ExactBatch& batch, const double* horizons, const double* scales,
                  std::size_t columns, double* loss, double* probability) {
  const double root_window = __builtin_sqrt(batch.window);
  const std::size_t groups = batch.node_count / kChains;
  double times_left[kMaxExactNodes];
  for (std::size_t node = 0; node < batch.node_count; ++node) {
    times_left[node] = time_left(batch, node);
  }
  for (std::size_t lane = 0; lane < kExactBatch; lane += kLanes) {
    const Vec volatility = load(batch.volatility + lane);
    const Vec growth = load(batch.growth + lane);
    const Vec log_barrier = load(batch.log_barrier + lane);
    const Vec log_closing_level = load(batch.log_closing_level + lane);
    const Vec recovery = load(batch.recovery + lane);
    const Vec drift = growth / volatility - 0.5 * volatility;  // all in units of volatility
    const Vec distance = (log_barrier - log_closing_level) / (volatility * root_window);
    const Vec recovered = recovery * exp(log_barrier);

    Nodes drifts_left[kMaxExactNodes / kChains];
    Nodes paths[kMaxExactNodes / kChains];
    Nodes losses[kMaxExactNodes / kChains];
    for (std::size_t group = 0; group < groups; ++group) {
      const Nodes s = splat_each(batch.nodes + group * kChains);
      const Nodes left = splat_each(times_left + group * kChains);
      const Nodes weight = splat_each(batch.weights + group * kChains) *
                           (2 * root_window * kNormalPeak / kBellScale);
      const Nodes scaled = distance / s;
      drifts_left[group] = left * drift;
      paths[group] = weight * departures(s, scaled, drift * root_window);
      losses[group] = paths[group] - weight * recovered * exp_in_range(left * growth) *
                                         departures(s, scaled, (drift + volatility) * root_window);
    }

    const Vec log_cost_ratio = load(batch.log_cost_ratio + lane);
    const Vec barrier = (log_cost_ratio + log_barrier) / volatility;
    const Vec limit = (log_cost_ratio + log_closing_level) / volatility;
    for (std::size_t column = 0; column < columns; ++column) {
      const std::size_t cell = column * kExactBatch + lane;
      const Vec horizon = load(horizons + cell);
      const Vec gap = barrier - drift * horizon;
      // In two passes, each short enough for the processor to overlap its iterations.
      Nodes scale[kMaxExactNodes / kChains];
      Nodes exponent[kMaxExactNodes / kChains];
      for (std::size_t group = 0; group < groups; ++group) {
        scale[group] = scales != nullptr
                           ? splat_each(scales + column * batch.node_count + group * kChains)
                           : scale_at(horizon - splat_each(times_left + group * kChains));
        const Nodes z = (gap + drifts_left[group]) * scale[group];
        exponent[group] = 0.0 - z * z;
      }
      Nodes cleared_paths{};
      Nodes cleared_loss{};
      for (std::size_t group = 0; group < groups; ++group) {
        exponent[group] = quick_exp2(exponent[group]) * scale[group];
      }
      for (std::size_t group = 0; group < groups; ++group) {
        cleared_paths = mul_add(exponent[group], paths[group], cleared_paths);
        cleared_loss = mul_add(exponent[group], losses[group], cleared_loss);
      }
      store(probability + cell, add_parts(cleared_paths));
      store(loss + cell, add_parts(cleared_loss));
    }
    // The plain put, two columns at a time for the same reason.
    for (std::size_t column = 0; column < columns; column += 2) {
      const std::size_t first = column * kExactBatch + lane;
      const std::size_t second = column + 1 < columns ? first + kExactBatch : first;
      const Pack<Vec, 2> horizon{{load(horizons + first), load(horizons + second)}};
      const auto root = sqrt(horizon);
      const auto edge = (limit - drift * horizon) / root;
      const auto tilted = edge - volatility * root;
      const Nodes z{{edge.part[0], edge.part[1], tilted.part[0], tilted.part[1]}};
      const Nodes below = normal_cdf(z, exp_floored(z * z * -0.5));
      const auto forward = recovery * exp_floored(growth * horizon - log_cost_ratio);
      for (std::size_t i = 0; i < 2 && column + i < columns; ++i) {
        const std::size_t cell = first + i * kExactBatch;
        const Vec put = below.part[i] - forward.part[i] * below.part[2 + i];
        store(probability + cell, below.part[i] - load(probability + cell));
        store(loss + cell, put - load(loss + cell));
      }
    }
  }
}

}  // namespace pdd::impairment::PDD_LEVEL
