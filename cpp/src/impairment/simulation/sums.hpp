#pragma once
// Sums over paths whose bits do not depend on how the paths were shared out.

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "impairment/simulation/walk_kernel.hpp"
#include "pdd/impairment/simulation.hpp"
#include "support/parallel.hpp"

namespace pdd::impairment {

/// Over `count` samples: plain totals, and means with their spreads.
struct Sums {
  double count = 0;
  std::vector<double> totals;
  std::vector<Spread> spreads;

  /// Takes in the next samples of one quantity. Raise `count` once all quantities have.
  void observe(std::size_t quantity, const double* samples, std::size_t size);
  void add(const Sums& later);
  /// Of `size` quantities from `first` on.
  Estimates estimates(std::size_t first, std::size_t size) const;
};

/// Paths are cut into leaves, whose sums merge as a fixed binary tree over the leaves' numbers.
/// A run of leaves is held as its complete subtrees, so runs can be cut anywhere and joined later.
struct SumTree {
  struct Node {
    std::uint64_t first_leaf;
    std::uint64_t leaves;
    Sums sums;
  };
  std::vector<Node> nodes;

  /// What is appended must start at the leaf after the last one held.
  void append(Node node);
  void append(SumTree later);
  Sums total() const;
};

/// The sums of leaves `first` to `end` - 1, on threads. A leaf takes about `leaf_cost` ns.
SumTree sum_leaves(std::uint64_t first, std::uint64_t end, double leaf_cost, const Control& control,
                   const std::function<Sums(std::uint64_t leaf, const support::Worker&)>& sum_leaf);

}  // namespace pdd::impairment
