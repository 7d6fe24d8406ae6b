#include "impairment/exact/discrete_kernel.hpp"

#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kChains = kLanes == 8 ? 2 : 4;
constexpr std::size_t kStride = kChains * kLanes;
using Nodes = Pack<Vec, kChains>;

}  // namespace

// Written so that a huge exponential never meets a tiny probability.
void plain_values(const PlainTest& test, const double* nodes, std::size_t count,
                  const NodeValues& out) {
  for (std::size_t i = 0; i < count; i += kStride) {
    const Nodes z = load_pack<kChains>(nodes + i) * test.slope + test.offset;
    // Far from the limit the bell is exactly 0, which keeps slow subnormal numbers out.
    const Nodes bell = keep(abs(z) < 12.0, exp_floored(z * z * -0.5));
    const Nodes under = normal_cdf(z, bell);
    const Nodes tilted = z - test.deviation;
    const Nodes tail = normal_cdf(0.0 - abs(tilted), bell);
    const Nodes forward = exp_floored(min((test.deviation / 2 - z) * test.deviation, Vec{}));
    const Nodes recovered = tail + keep(0.0 < tilted, forward - tail - tail);
    store(out.probability + i, under);
    store(out.loss + i, under - recovered * test.recoverable);
  }
}

void smooth_panels(const double* weights, std::size_t taps, const NodeValues& in,
                   std::size_t panels, const NodeValues& out) {
  for (std::size_t first = 0; first < panels * kPanelNodes; first += kPanelNodes) {
    for (std::size_t node = 0; node < kPanelNodes; node += kStride) {
      Nodes loss{};
      Nodes probability{};
#pragma GCC unroll 2
      for (std::size_t tap = 0; tap < taps; ++tap) {
        const Nodes weight = load_pack<kChains>(weights + tap * kPanelNodes + node);
        loss = mul_add(weight, splat(in.loss[first + tap]), loss);
        probability = mul_add(weight, splat(in.probability[first + tap]), probability);
      }
      store(out.loss + first + node, loss);
      store(out.probability + first + node, probability);
    }
  }
}

void sum_under_bell(double mean, double deviation, const double* nodes, const double* loss,
                    const double* probability, std::size_t count, double* sums) {
  Nodes losses{};
  Nodes probabilities{};
  const double scale = -0.7213475204444817 / (deviation * deviation);  // for powers of 2
  for (std::size_t i = 0; i < count; i += kStride) {
    const Nodes distance = load_pack<kChains>(nodes + i) - mean;
    const Nodes exponent = distance * distance * scale;
    const Nodes bell = keep(-100.0 < exponent, quick_exp2(exponent));
    losses = mul_add(bell, load_pack<kChains>(loss + i), losses);
    probabilities = mul_add(bell, load_pack<kChains>(probability + i), probabilities);
  }
  sums[0] = sums[1] = 0;
  for (std::size_t chain = 0; chain < kChains; ++chain) {
    sums[0] += sum(losses.part[chain]) * (kNormalPeak / deviation);
    sums[1] += sum(probabilities.part[chain]) * (kNormalPeak / deviation);
  }
}

}  // namespace pdd::impairment::PDD_LEVEL
