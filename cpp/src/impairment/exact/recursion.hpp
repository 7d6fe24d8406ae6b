#pragma once
// What discrete observations take away from a plain put, by backward recursion.
//
// Positions are log values over the barrier, in deviations of one step between observations. At an
// observation, the *deficit* is the value of the closing test alone less the true value. Above the
// barrier it is the whole of the first; under it, the Gaussian mean of the next observation's
// deficit. It vanishes far from the barrier on both sides, so a few hundred nodes hold it.

#include <vector>

#include "impairment/exact/discrete_kernel.hpp"
#include "impairment/exact/general.hpp"
#include "support/parallel.hpp"
#include "support/quadrature.hpp"

namespace pdd::impairment {

/// A normal law has no mass to speak of beyond this many deviations.
inline constexpr double kNormalReach = 7;

/// Gauss nodes for a panel of up to kPanelWidth deviations.
const support::GaussRule& panel_rule();
inline constexpr double kPanelWidth = 5;

/// A line from one observation to the closing. Neither its value nor the horizon enters.
struct Walk {
  int steps;
  /// Of the log value, over one step.
  double deviation;
  /// The mean of one step, and the highest closing position that leaves a provision.
  double drift;
  double limit;
  /// The recoverable value at that limit, as a share of cost.
  double recoverable;

  bool operator==(const Walk&) const = default;
  /// The closing test alone, for nodes that are positions `time` steps before it.
  PlainTest plain_test(double time) const;
};

class Deficit {
 public:
  /// `walk` has at least one step, and a drift within kNormalReach.
  Deficit(const Walk& walk, const support::Worker& worker);

  const Walk& walk() const { return walk_; }
  /// Its mean over a normal position. `deviation` is at least 1.
  ExactValue mean(double position, double deviation) const;

 private:
  Walk walk_;
  /// The values are multiplied by their nodes' weights.
  std::vector<double> nodes_, loss_, probability_;
};

}  // namespace pdd::impairment
