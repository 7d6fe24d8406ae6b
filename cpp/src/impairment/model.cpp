#include "impairment/model.hpp"

#include <string>

#include "support/require.hpp"

namespace pdd::impairment {

using support::Range;
using support::require;
using support::require_at_most;

namespace {

[[noreturn]] void refuse(const char* field, std::size_t line, std::size_t lines, double value,
                         double low, double high) {
  const std::string entry = lines > 1 ? " of line " + std::to_string(line) : "";
  throw InputError(field + entry + " must be from " + support::show(low) + " to " +
                   support::show(high) + ", got " + support::show(value));
}

}  // namespace

void validate(std::span<const Line> lines) {
  constexpr double kMaxAmount = 1e100;  // squares of amounts must stay finite
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const auto check = [&](const char* field, double value, double low, double high) {
      if (!(value >= low && value <= high)) refuse(field, i, lines.size(), value, low, high);
    };
    check("spot", lines[i].spot, 0, kMaxAmount);
    check("cost", lines[i].cost, 0, kMaxAmount);
    check("volatility", lines[i].volatility, 0, kMaxVolatility);
    check("rate", lines[i].rate, -1, 1);
    check("dividend_yield", lines[i].dividend_yield, 0, 1);
    check("opening_provision", lines[i].opening_provision, 0, kMaxAmount);
    const Rule rule = rule_of(lines[i], {});
    check("threshold", rule.threshold, 1e-300, 10);
    check("barrier", rule.barrier, 1e-300, 10);
    check("recovery", rule.recovery, 0, 10);
    check("observations", lines[i].observations, -1, 100'000);
  }
}

void validate_times(const char* field, std::span<const double> times) {
  if (times.empty()) throw InputError(std::string(field) + " is empty");
  require(field, times, Range::kNonNegative);
  require_at_most(field, times.back(), kMaxYears);
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i] > times[i - 1] + 4 * kSameTime) continue;
    throw InputError(std::string(field) + " must rise, but " + support::show(times[i]) +
                     " follows " + support::show(times[i - 1]));
  }
}

}  // namespace pdd::impairment
