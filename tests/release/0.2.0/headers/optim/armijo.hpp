#pragma once
// Backtracking along a projected arc: Armijo (1966), in the form of Bertsekas (1976).

#include <functional>
#include <span>
#include <vector>

namespace pdd::optim {

/// The step is first_step * shrink^m for the first m with
/// f(x+) <= f(x) + sufficient_decrease * gradient . (x+ - x).
struct ArmijoRule {
  double first_step = 1;
  double shrink = 0.5;
  double sufficient_decrease = 1e-4;
};

/// Trial points are x+ = clip(x + step * direction, lb, ub). `x` must be within the bounds.
struct LineSearch {
  std::function<double(std::span<const double>)> function;
  std::span<const double> x;
  std::span<const double> gradient;
  /// Empty for minus the gradient.
  std::span<const double> direction = {};
  /// Empty for no bound.
  std::span<const double> lb = {};
  std::span<const double> ub = {};
};

struct ArmijoStep {
  /// The accepted point, or the starting one if no step lowers the function.
  std::vector<double> x;
  double value = 0;
  /// 0 if no step lowers the function.
  double step = 0;
  /// Calls of the function, the one at the starting point included.
  int evaluations = 0;
};

/// Trial points where the function is not finite are refused like those where it is too high.
ArmijoStep armijo_search(const LineSearch& search, const ArmijoRule& rule = {});

}  // namespace pdd::optim
