#pragma once
// All that the paths of one simulation share.

#include <optional>
#include <vector>

#include "impairment/simulation/grid.hpp"
#include "impairment/simulation/mixing.hpp"
#include "impairment/tail/tilt.hpp"

namespace pdd::impairment {

/// A line as it is simulated. Its mirror image and its bumped copies are further legs.
struct Leg {
  Line line;
  /// 1 for the mirror image, else 0.
  std::size_t side;
  /// Its row among the levels, and among the draws that decide the maxima.
  std::uint32_t driver, maximum;
  std::size_t schedule;
  /// Log returns: of the barrier, the highest that leaves a provision, and that which carries one.
  double barrier, limit, carry_limit;
  /// The recoverable value as a multiple of market value, and as one of cost at the limit.
  double recovery, recovery_at_limit;
  /// The time between observations.
  double observation_step;
  /// How many of the first closings are ruled out by prices already seen.
  std::size_t cleared;
};

struct Plan {
  /// With `needs_each_loss`, each leg's losses may be read at a closing.
  Plan(const Portfolio& portfolio, const Settings& settings, std::span<const Line> lines,
       bool needs_each_loss, const Control& control);

  Rule rule;
  /// With the precision, the importance and the kind of maxima decided.
  Settings settings;
  Mixing mixing;
  Grid grid;
  /// Line by line, and side by side within a line.
  std::vector<Leg> legs;
  std::size_t closings;
  std::size_t sides;
  /// Whether a draw decides if each path crossed the barrier, as quantiles and charges need.
  /// Otherwise the path's loss is weighted by its chance of not crossing, which suits means only.
  bool outcomes;
  bool keeps_losses;
  bool is_single;
  bool importance;
  /// Set if maxima are drawn jointly.
  std::optional<Mixing> mixing_of_maxima;
  /// Whether all closings draw on one pool of shocks: see pool.hpp.
  bool is_pooled = false;
  /// By closing, if tails are sampled by importance.
  std::vector<Direction> directions;
  /// Paths in a tile, not counting mirror images.
  std::size_t width;
  /// About how many nanoseconds a tile takes, to size tasks by.
  double tile_cost;

  std::size_t lines() const { return legs.size() / sides; }
  bool is_tilted() const { return !directions.empty(); }
  /// A path's second outcome at a closing is its mirror image's, or its twin's.
  std::size_t outcomes_per_path() const { return is_tilted() ? 2 : sides; }
};

void validate(const Portfolio& portfolio);

}  // namespace pdd::impairment
