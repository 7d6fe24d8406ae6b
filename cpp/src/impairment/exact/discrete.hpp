#pragma once
// The expected provision under a rule that looks at a few prices in the window.

#include <deque>
#include <span>

#include "impairment/exact/recursion.hpp"
#include "impairment/model.hpp"

namespace pdd::impairment {

/// The recursion's time grows as the observations to the power 1.5. Past this many, a continuous
/// watch of a corrected barrier is within 0.02%.
inline constexpr int kMaxRecursion = 10'000;

inline bool needs_recursion(const Rule& rule) {
  return has_window(rule) && rule.observations > 0 && rule.observations <= kMaxRecursion;
}

/// One recursion serves all of a line's years, and the next lines too if they differ in value only.
class DiscreteFormula {
 public:
  DiscreteFormula(const rates::Curve* curve, const support::Worker& worker)
      : curve_(curve), worker_(worker) {}

  /// By horizon. `rule` is the line's.
  std::vector<ExactValue> values(const Line& line, const Rule& rule,
                                 std::span<const double> horizons);

 private:
  /// A line at one closing: the normal law of its position at the next observation, and the rest.
  struct Case {
    double position;
    double spread;
    Walk walk;
  };

  Case make_case(const Line& line, const Rule& rule, double horizon) const;
  const Deficit& deficit(const Walk& walk);
  ExactValue over_first_observation(const Case& item);
  std::vector<ExactValue> deficits(std::span<const Case> cases);

  const rates::Curve* curve_;
  const support::Worker& worker_;
  std::deque<Deficit> recent_;
};

}  // namespace pdd::impairment
