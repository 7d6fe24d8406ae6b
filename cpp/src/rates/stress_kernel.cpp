#include "rates/stress_kernel.hpp"

#include "support/pack.hpp"
#include "support/simd.hpp"
#include "support/vector_math.hpp"

namespace pdd::rates::PDD_LEVEL {

using simd::kLanes;
using simd::load;
using simd::mul_add;
using simd::splat;
using simd::store;
using simd::Vec;

constexpr std::size_t kVectors = kTile / kLanes;

// Two nodes at a time, in separate passes, keep enough logarithms and exponentials in flight.
void discount_changes(const Node* nodes, std::size_t count, bool annual, const double* moves,
                      double* changes) {
  using Pair = simd::Pack<Vec, 2 * kVectors>;
  const auto field = [nodes](std::size_t k, double Node::* member) {
    Pair values;
    for (std::size_t v = 0; v < 2 * kVectors; ++v)
      values.part[v] = splat(nodes[k + v / kVectors].*member);
    return values;
  };
  for (std::size_t k = 0; k < count; ++k) {
    const Node& node = nodes[k];
    for (std::size_t s = 0; s < kTile; s += kLanes) {
      const Vec left = load(moves + node.left * kTile + s);
      const Vec right = load(moves + node.right * kTile + s);
      store(changes + k * kTile + s, mul_add(splat(node.weight), right - left, left));
    }
  }
  for (std::size_t k = 0; annual && k < count; k += 2) {
    const Pair move = simd::load_pack<2 * kVectors>(changes + k * kTile);
    store(changes + k * kTile, simd::log(move * field(k, &Node::inverse_growth) + 1.0));
  }
  for (std::size_t k = 0; k < count; k += 2) {
    const Pair move = simd::load_pack<2 * kVectors>(changes + k * kTile);
    const Pair ratio = simd::exp_in_range(move * field(k, &Node::minus_time));
    store(changes + k * kTile, (ratio - 1.0) * field(k, &Node::discount));
  }
}

void add_weighted(const double* weights, std::size_t count, const double* changes, double* totals) {
  Vec sums[kVectors] = {};
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t v = 0; v < kVectors; ++v) {
      sums[v] = mul_add(splat(weights[k]), load(changes + k * kTile + v * kLanes), sums[v]);
    }
  }
  for (std::size_t v = 0; v < kVectors; ++v) {
    store(totals + v * kLanes, load(totals + v * kLanes) + sums[v]);
  }
}

void weigh_profiles(const Visit* visits, std::size_t count, const Weights& weights,
                    const double* changes, double* partial, double* values) {
  for (const Visit* visit = visits; visit != visits + count; ++visit) {
    double* at = partial + 2 * kTile * visit->shared;
    Vec sums[2 * kVectors];
    for (std::size_t v = 0; v < 2 * kVectors; ++v) sums[v] = load(at + v * kLanes);
    for (std::size_t k = visit->first; k < visit->end; ++k) {
      const double* row = changes + weights.time_index[k] * kTile;
      for (std::size_t v = 0; v < kVectors; ++v) {
        const Vec change = load(row + v * kLanes);
        sums[v] = mul_add(splat(weights.principal[k]), change, sums[v]);
        sums[kVectors + v] = mul_add(splat(weights.interest[k]), change, sums[kVectors + v]);
      }
      at += 2 * kTile;
      for (std::size_t v = 0; v < 2 * kVectors; ++v) store(at + v * kLanes, sums[v]);
    }
    double* const out = values + 2 * kTile * visit->profile;
    for (std::size_t v = 0; v < 2 * kVectors; ++v) store(out + v * kLanes, sums[v]);
  }
}

}  // namespace pdd::rates::PDD_LEVEL
