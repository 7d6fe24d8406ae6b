#include "optim/checks.hpp"

#include <cmath>
#include <string>

#include "support/require.hpp"

namespace pdd::optim {
namespace {

using support::require;
using support::show;

bool usable(double value) { return std::abs(value) <= kLargestEntry; }

[[noreturn]] void refuse(std::string_view field, const std::string& place, double value) {
  throw InputError(std::string(field) + "[" + place + "] must be " +
                   (std::isfinite(value) ? "at most 1e100 in size" : "finite") + ", got " +
                   show(value));
}

// `side` is the sign of the infinity that is allowed.
void check_limits(std::string_view field, std::span<const double> values, std::size_t size,
                  double side) {
  support::require_size(field, values.size(), size);
  for (std::size_t i = 0; i < size; ++i) {
    const bool absent = side * values[i] > kLargestEntry;
    if (!absent && !usable(values[i])) refuse(field, std::to_string(i), values[i]);
  }
}

}  // namespace

void check_entries(std::string_view field, MatrixView<const double> matrix) {
  const auto values = matrix.values();
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (usable(values[k])) continue;
    refuse(field, std::to_string(k / matrix.cols) + ", " + std::to_string(k % matrix.cols),
           values[k]);
  }
}

void check_entries(std::string_view field, std::span<const double> values, std::size_t size) {
  check_limits(field, values, size, 0);
}

void check_upper_limits(std::string_view field, std::span<const double> values, std::size_t size) {
  check_limits(field, values, size, 1);
}

void check_bounds(std::span<const double> lb, std::span<const double> ub, std::size_t size) {
  if (!lb.empty()) check_limits("lb", lb, size, -1);
  if (!ub.empty()) check_limits("ub", ub, size, 1);
  if (lb.empty() || ub.empty()) return;
  std::size_t j = 0;
  while (j < size && lb[j] <= ub[j]) ++j;
  if (j == size) return;
  const std::string place = "[" + std::to_string(j) + "] = ";
  throw InputError("lb" + place + show(lb[j]) + " is above ub" + place + show(ub[j]));
}

void check_start(const Start& start, std::size_t variables, std::size_t equalities,
                 std::size_t inequalities) {
  if (!start.x.empty()) check_entries("start.x", start.x, variables);
  if (!start.y.empty()) check_entries("start.y", start.y, equalities);
  if (!start.z.empty()) check_entries("start.z", start.z, inequalities);
}

void check_rule(const ArmijoRule& rule) {
  support::require("first_step", rule.first_step, support::Range::kPositive);
  require(rule.shrink > 0 && rule.shrink <= 0.999, "shrink must be above 0 and at most 0.999");
  require(rule.sufficient_decrease > 0 && rule.sufficient_decrease < 1,
          "sufficient_decrease must be strictly between 0 and 1");
}

void check_settings(const Settings& settings) {
  require(settings.tolerance >= 1e-14 && settings.tolerance <= 1e-2,
          "tolerance must be between 1e-14 and 1e-2");
  require(settings.max_iterations.value_or(0) >= 0, "max_iterations must not be negative");
  require(settings.time_limit.value_or(0) >= 0, "time_limit must be 0 seconds or more");
  check_rule(settings.armijo);
  if (!settings.step) return;
  support::require("step", *settings.step, support::Range::kPositive);
  const Method method = settings.method;
  if (method == Method::automatic || method == Method::active_set ||
      method == Method::interior_point) {
    throw InputError("method '" + std::string(name(method)) +
                     "' takes no step; projected-gradient, uzawa, arrow-hurwicz and "
                     "augmented-lagrangian do");
  }
}

}  // namespace pdd::optim
