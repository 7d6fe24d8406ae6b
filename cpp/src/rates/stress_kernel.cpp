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

namespace {

template <std::size_t kNodes>
PDD_INLINE auto field_of(const Node* nodes, double Node::* member) {
  simd::Pack<Vec, kNodes * kVectors> values;
#pragma GCC unroll 8
  for (std::size_t v = 0; v < kNodes * kVectors; ++v)
    values.part[v] = splat(nodes[v / kVectors].*member);
  return values;
}

template <std::size_t kNodes>
PDD_INLINE auto moves_at(const Node* nodes, std::uint32_t Node::* pillar, const double* moves) {
  simd::Pack<Vec, kNodes * kVectors> values;
#pragma GCC unroll 8
  for (std::size_t v = 0; v < kNodes * kVectors; ++v)
    values.part[v] = load(moves + nodes[v / kVectors].*pillar * kTile + v % kVectors * kLanes);
  return values;
}

// Up to three points, as most moves are, Taylor's series is exact to rounding and needs no
// division.
template <std::size_t N>
PDD_INLINE auto log_of_one_plus(const simd::Pack<Vec, N>& x) {
  constexpr double kSmall = 1.0 / 32;
  const auto series = x * simd::polynomial(x, {1.0, -1.0 / 2, 1.0 / 3, -1.0 / 4, 1.0 / 5, -1.0 / 6,
                                               1.0 / 7, -1.0 / 8, 1.0 / 9, -1.0 / 10});
  const auto size = abs(x);
  Vec largest{};
  for (const Vec& part : size.part) largest = simd::max(largest, part);
  if (simd::lane_bits(kSmall < largest) == 0) return series;
  return keep(size <= kSmall, series) + keep(kSmall < size, simd::log(x + 1.0));
}

// kNodes at a time. Separate passes keep enough logarithms and exponentials in flight.
template <std::size_t kNodes>
PDD_INLINE void discount_nodes(const Node* nodes, std::size_t count, bool annual,
                               const double* moves, double* changes) {
  for (std::size_t k = 0; k < count; k += kNodes) {
    const auto left = moves_at<kNodes>(nodes + k, &Node::left, moves);
    const auto right = moves_at<kNodes>(nodes + k, &Node::right, moves);
    const auto move = mul_add(field_of<kNodes>(nodes + k, &Node::weight), right - left, left);
    store(
        changes + k * kTile,
        annual ? log_of_one_plus(move * field_of<kNodes>(nodes + k, &Node::inverse_growth)) : move);
  }
  for (std::size_t k = 0; k < count; k += kNodes) {
    const auto move = simd::load_pack<kNodes * kVectors>(changes + k * kTile);
    const auto ratio = simd::exp_in_range(move * field_of<kNodes>(nodes + k, &Node::minus_time));
    store(changes + k * kTile, (ratio - 1.0) * field_of<kNodes>(nodes + k, &Node::discount));
  }
}

}  // namespace

void discount_changes(const Node* nodes, std::size_t count, bool annual, const double* moves,
                      double* changes) {
  // A node is one vector at the widest level, and two of them would leave it waiting.
  std::size_t done = 0;
  if constexpr (kVectors == 1) {
    done = count / 4 * 4;
    discount_nodes<4>(nodes, done, annual, moves, changes);
  }
  discount_nodes<2>(nodes + done, count - done, annual, moves, changes + done * kTile);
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
