// Turns tiles of scenarios into changes of discounted amounts.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/rates/shocks.hpp"
#include "rates/stress_kernel.hpp"

namespace pdd::rates {

class Discounter {
 public:
  /// Throws unless the shocks are valid. Keeps a reference to them.
  Discounter(const Shocks& shocks, Compounding compounding);

  /// An amount paid at `time`, which is worth `value` when discounted at `rate`.
  [[nodiscard]] Node node(double time, double rate, double value) const;

  [[nodiscard]] std::size_t tiles() const { return (shocks_.size() + kTile - 1) / kTile; }
  [[nodiscard]] std::size_t scenarios_in(std::size_t tile) const {
    return std::min(kTile, shocks_.size() - tile * kTile);
  }

  /// One tile's moves, knots by kTile.
  [[nodiscard]] std::vector<double> moves_of(std::size_t tile) const;

  /// Fills `changes`, nodes by kTile. The kernel takes nodes in pairs, so both `nodes` and
  /// `changes` must have room for one more than `count`.
  void changes_of(const Node* nodes, std::size_t count, const double* moves,
                  double* changes) const {
    PDD_KERNEL(discount_changes)(nodes, count + count % 2, annual_, moves, changes);
  }

  /// Calls `use(first, count, changes)` on each run of nodes, the last of which is a spare.
  template <class Use>
  void run(std::span<const Node> nodes, std::size_t tile, const Use& use) const {
    const std::vector<double> moves = moves_of(tile);
    alignas(64) std::array<double, kNodesPerPass * kTile> changes{};
    for (std::size_t first = 0; first + 1 < nodes.size(); first += kNodesPerPass) {
      const std::size_t count = std::min(kNodesPerPass, nodes.size() - 1 - first);
      changes_of(&nodes[first], count, moves.data(), changes.data());
      use(first, count, changes.data());
    }
  }

  /// Each scenario's sum of the nodes' changes times their weights. The last node is a spare.
  [[nodiscard]] std::vector<double> totals(std::span<const Node> nodes,
                                           std::span<const double> weights,
                                           const Control& control) const;

 private:
  static constexpr std::size_t kNodesPerPass = 256;  // their changes stay in the first-level cache

  const Shocks& shocks_;
  bool annual_;
};

}  // namespace pdd::rates
