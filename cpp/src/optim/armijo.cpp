#include "pdd/optim/armijo.hpp"

#include <algorithm>
#include <cmath>

#include "optim/backtrack.hpp"
#include "optim/checks.hpp"
#include "support/require.hpp"

namespace pdd::optim {
namespace {

double clipped(const LineSearch& search, std::size_t j, double value) {
  if (!search.lb.empty()) value = std::max(value, search.lb[j]);
  return search.ub.empty() ? value : std::min(value, search.ub[j]);
}

void check_search(const LineSearch& search) {
  const std::size_t size = search.x.size();
  support::require(static_cast<bool>(search.function), "function is missing");
  check_entries("x", search.x, size);
  check_entries("gradient", search.gradient, size);
  if (!search.direction.empty()) check_entries("direction", search.direction, size);
  check_bounds(search.lb, search.ub, size);
  double slope = 0;
  for (std::size_t j = 0; j < size; ++j) {
    support::require(clipped(search, j, search.x[j]) == search.x[j], "x must be within lb and ub");
    if (!search.direction.empty()) slope += search.gradient[j] * search.direction[j];
  }
  support::require(slope <= 0, "direction must point downhill: gradient . direction is positive");
}

}  // namespace

ArmijoStep armijo_search(const LineSearch& search, const ArmijoRule& rule) {
  check_rule(rule);
  check_search(search);
  const double start = search.function(search.x);
  support::require("function(x)", start, support::Range::kFinite);

  ArmijoStep found{.x = {search.x.begin(), search.x.end()}, .value = start, .evaluations = 1};
  std::vector<double> point(search.x.size());
  double value = start;
  found.step = backtrack(rule, rule.first_step, [&](double step) {
    Trial trial{.change = HUGE_VAL, .predicted = 0, .moved = false};
    for (std::size_t j = 0; j < point.size(); ++j) {
      const double direction = search.direction.empty() ? -search.gradient[j] : search.direction[j];
      point[j] = clipped(search, j, search.x[j] + step * direction);
      trial.predicted += search.gradient[j] * (point[j] - search.x[j]);
      trial.moved |= point[j] != search.x[j];
    }
    if (!trial.moved) return trial;
    value = search.function(point);
    ++found.evaluations;
    if (std::isfinite(value)) trial.change = value - start;
    return trial;
  });
  if (found.step > 0) {
    found.x.swap(point);
    found.value = value;
  }
  return found;
}

}  // namespace pdd::optim
