#include "impairment/exact/discrete_kernel.hpp"

#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kPanelChains = kLanes == 8 ? 2 : 4;
constexpr std::size_t kStride = kPanelChains * kLanes;
using NodePack = Pack<Vec, kPanelChains>;

}  // namespace

// Written so that a huge exponential never meets a tiny probability.
void plain_values(const PlainTest& test, const double* nodes, std::size_t count,
                  const NodeValues& out) {
  for (std::size_t i = 0; i < count; i += kStride) {
    const NodePack z = load_pack<kPanelChains>(nodes + i) * test.slope + test.offset;
    // Far from the limit the bell is exactly 0, which keeps slow subnormal numbers out.
    const NodePack bell = keep(abs(z) < 12.0, exp_floored(z * z * -0.5));
    const NodePack under = normal_cdf(z, bell);
    const NodePack tilted = z - test.deviation;
    const NodePack tail = normal_cdf(0.0 - abs(tilted), bell);
    const NodePack forward = exp_floored(min((test.deviation / 2 - z) * test.deviation, Vec{}));
    const NodePack recovered = tail + keep(0.0 < tilted, forward - tail - tail);
    store(out.probability + i, under);
    store(out.loss + i, under - recovered * test.recoverable);
  }
}

void smooth_panels(const double* weights, std::size_t taps, const NodeValues& in,
                   std::size_t panels, const NodeValues& out) {
  for (std::size_t first = 0; first < panels * kPanelNodes; first += kPanelNodes) {
    for (std::size_t node = 0; node < kPanelNodes; node += kStride) {
      NodePack loss{};
      NodePack probability{};
#pragma GCC unroll 2
      for (std::size_t tap = 0; tap < taps; ++tap) {
        const NodePack weight = load_pack<kPanelChains>(weights + tap * kPanelNodes + node);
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
  NodePack losses{};
  NodePack probabilities{};
  const double scale = -0.7213475204444817 / (deviation * deviation);  // for powers of 2
  for (std::size_t i = 0; i < count; i += kStride) {
    const NodePack distance = load_pack<kPanelChains>(nodes + i) - mean;
    const NodePack exponent = distance * distance * scale;
    const NodePack bell = keep(-100.0 < exponent, quick_exp2(exponent));
    losses = mul_add(bell, load_pack<kPanelChains>(loss + i), losses);
    probabilities = mul_add(bell, load_pack<kPanelChains>(probability + i), probabilities);
  }
  sums[0] = sums[1] = 0;
  for (std::size_t chain = 0; chain < kPanelChains; ++chain) {
    sums[0] += sum(losses.part[chain]) * (kNormalPeak / deviation);
    sums[1] += sum(probabilities.part[chain]) * (kNormalPeak / deviation);
  }
}

}  // namespace pdd::impairment::PDD_LEVEL
