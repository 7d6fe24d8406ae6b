// The hot loops of the stress builders. Each works on a tile of kTile scenarios, held side by side.
#pragma once

#include <cstddef>
#include <cstdint>

#include "support/dispatch.hpp"

namespace pdd::rates {

inline constexpr std::size_t kTile = support::kMaxLanes;

/// One time at which the book is discounted.
struct Node {
  double minus_time;
  double discount;
  double inverse_growth;  ///< 1 / (1 + zero rate).
  double weight;          ///< Of the shock's knot `right`, against `left`.
  std::uint32_t left;
  std::uint32_t right;
};

/// A profile's weights from `first` to `end`. The `shared` ones before `first` are the same as in
/// the profile visited just before.
struct Visit {
  std::uint32_t profile;
  std::uint32_t first;
  std::uint32_t end;
  std::uint32_t shared;
};

struct Weights {
  const std::uint32_t* time_index;
  const double* principal;
  const double* interest;
};

PDD_DECLARE_KERNELS(
    // moves: knots by kTile. changes: nodes by kTile, the shocked discount factor less the base.
    // `count` must be even.
    void discount_changes(const Node* nodes, std::size_t count, bool annual, const double* moves,
                          double* changes);
    // Adds the weighted sum of the changes to the kTile totals.
    void add_weighted(const double* weights, std::size_t count, const double* changes,
                      double* totals);
    // values: profiles by 2 (principal, interest) by kTile. partial: scratch of the same shape, one
    // longer than the longest profile, that starts with zeros.
    void weigh_profiles(const Visit* visits, std::size_t count, const Weights& weights,
                        const double* changes, double* partial, double* values);)

}  // namespace pdd::rates
