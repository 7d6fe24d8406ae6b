#include "rates/stress_kernel.hpp"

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

// Short separate passes let the processor overlap many logarithms and exponentials.
void discount_changes(const Node* nodes, std::size_t count, bool annual, const double* moves,
                      double* changes) {
  for (std::size_t k = 0; k < count; ++k) {
    const Node& node = nodes[k];
    for (std::size_t s = 0; s < kTile; s += kLanes) {
      const Vec left = load(moves + node.left * kTile + s);
      const Vec move =
          mul_add(splat(node.weight), load(moves + node.right * kTile + s) - left, left);
      const Vec continuous = annual ? simd::log(1.0 + move * node.inverse_growth) : move;
      store(changes + k * kTile + s, continuous * -node.time);
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t s = 0; s < kTile; s += kLanes) {
      double* change = changes + k * kTile + s;
      store(change, (simd::exp(load(change)) - 1.0) * nodes[k].discount);
    }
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

void weigh_profiles(const Profiles& profiles, const double* changes, double* values) {
  for (std::size_t p = 0; p < profiles.count; ++p) {
    Vec principal[kVectors] = {};
    Vec interest[kVectors] = {};
    for (std::size_t k = profiles.offsets[p]; k < profiles.offsets[p + 1]; ++k) {
      const double* row = changes + profiles.time_index[k] * kTile;
      for (std::size_t v = 0; v < kVectors; ++v) {
        const Vec change = load(row + v * kLanes);
        principal[v] = mul_add(splat(profiles.principal[k]), change, principal[v]);
        interest[v] = mul_add(splat(profiles.interest[k]), change, interest[v]);
      }
    }
    for (std::size_t v = 0; v < kVectors; ++v) {
      store(values + 2 * p * kTile + v * kLanes, principal[v]);
      store(values + (2 * p + 1) * kTile + v * kLanes, interest[v]);
    }
  }
}

}  // namespace pdd::rates::PDD_LEVEL
