#pragma once
// Takes a tile of paths through the grid and applies the rule to every line on the way.

#include <functional>
#include <vector>

#include "impairment/brownian.hpp"
#include "impairment/grid.hpp"
#include "impairment/walk_kernel.hpp"
#include "support/parallel.hpp"

namespace pdd::impairment {

/// A line as it is simulated. Its mirror image and its bumped copies are further legs.
struct Leg {
  Line line;
  /// 1 for the mirror image, else 0.
  std::size_t side;
  std::uint32_t driver;
  double log_barrier;
  Payoff payoff;
};

/// All that the paths of one simulation share.
struct Plan {
  /// With `needs_each_loss`, visitors may read each leg's losses.
  Plan(const Portfolio& portfolio, const Settings& settings, std::span<const Line> lines,
       bool needs_each_loss, const Control& control);

  Rule rule;
  Settings settings;
  Mixing mixing;
  Grid grid;
  /// Line by line, and side by side within a line.
  std::vector<Leg> legs;
  std::size_t closings;
  std::size_t sides;
  /// Whether each path has a real outcome, and not a weighted one.
  bool outcomes;
  bool keeps_losses;
  /// Paths in a tile, not counting mirror images.
  std::size_t width;
  /// About how many nanoseconds a tile takes, to size tasks by.
  double tile_cost;
};

void validate(const Portfolio& portfolio);

class Walker {
 public:
  struct Visitor {
    /// After each leg at each closing. May be empty.
    std::function<void(std::size_t closing, std::size_t leg, const LineSums& sums)> after_leg;
    /// After all legs.
    std::function<void(std::size_t closing)> after_closing;
  };

  explicit Walker(const Plan& plan);

  /// Walks `count` consecutive paths, or the ones listed.
  void walk(std::uint64_t first_path, std::size_t count, const Visitor& visitor,
            const support::Worker& worker);
  void walk(std::span<const std::uint64_t> paths, const Visitor& visitor,
            const support::Worker& worker);

  /// By path, at the closing being visited.
  const double* total(std::size_t side) const { return &totals_[side * plan_.width]; }
  const double* loss(std::size_t leg) const { return &losses_[leg * plan_.width]; }
  /// Summed over both sides. Only with real outcomes.
  const double* charge() const { return charges_.data(); }

 private:
  void run(std::size_t count, const Visitor& visitor, const support::Worker& worker);
  BarrierStep move(const Step& step, std::size_t leg);
  const double* watch(const BarrierStep& moved, const Watch& window, bool closes, std::size_t leg);
  LineSums step_leg(const Step& step, std::size_t leg);

  const Plan& plan_;
  BrownianTile brownian_;
  std::size_t count_ = 0;
  double work_since_checkpoint_ = 0;
  /// 1 for the tile's paths and 0 for its padding.
  support::AlignedVector<double> present_;
  support::AlignedVector<double> totals_, charges_, losses_, alive_, scratch_, zeros_;
  support::AlignedVector<double> euler_values_, euler_logs_;
};

}  // namespace pdd::impairment
