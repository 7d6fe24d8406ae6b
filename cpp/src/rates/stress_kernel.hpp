// The hot loops of the stress builders. Each works on a tile of kTile scenarios, held side by side.
#pragma once

#include <cstddef>
#include <cstdint>

#include "support/dispatch.hpp"

namespace pdd::rates {

inline constexpr std::size_t kTile = support::kMaxLanes;

/// One time at which the book is discounted.
struct Node {
  double time;
  double discount;
  double inverse_growth;  ///< 1 / (1 + zero rate).
  double weight;          ///< Of the shock's knot `right`, against `left`.
  std::uint32_t left;
  std::uint32_t right;
};

struct Profiles {
  std::size_t count;
  const std::uint32_t* offsets;
  const std::uint32_t* time_index;
  const double* principal;
  const double* interest;
};

PDD_DECLARE_KERNELS(
    // moves: knots by kTile. changes: nodes by kTile, the shocked discount factor less the base.
    void discount_changes(const Node* nodes, std::size_t count, bool annual, const double* moves,
                          double* changes);
    // Adds the weighted sum of the changes to the kTile totals.
    void add_weighted(const double* weights, std::size_t count, const double* changes,
                      double* totals);
    // values: profiles by 2 (principal, interest) by kTile.
    void weigh_profiles(const Profiles& profiles, const double* changes, double* values);)

}  // namespace pdd::rates
