#include "pdd/impairment/rule.hpp"

#include <string>

#include "impairment/model.hpp"
#include "support/require.hpp"

namespace pdd::impairment {

using support::Range;
using support::require;
using support::require_at_most;

Rule Rule::named(std::string_view name) {
  if (name == "french") return {};
  if (name == "french-volatile") return {.threshold = 0.7, .barrier = 0.7};
  if (name == "two-condition") return {.threshold = 0.75, .barrier = 1};
  throw InputError("unknown rule '" + std::string(name) +
                   "': choose from french, french-volatile, two-condition");
}

void validate(const Rule& rule) {
  // Ten times cost is past any real rule, and catches 80 written for 0.8.
  require("threshold", rule.threshold, Range::kPositive);
  require_at_most("threshold", rule.threshold, 10);
  require("barrier", rule.barrier, Range::kPositive);
  require_at_most("barrier", rule.barrier, 10);
  require("window", rule.window, Range::kNonNegative);
  require_at_most("window (in years)", rule.window, 5);
  require("recovery", rule.recovery, Range::kNonNegative);
  require_at_most("recovery", rule.recovery, 10);
  require("observations", rule.observations, Range::kNonNegative);
  require_at_most("observations", rule.observations, 100'000);
}

bool at_or_under(double value, double level, double cost) {
  return value <= level * cost * (1 + kTie);
}

double provision(double market_value, double book_value, double window_high, bool was_provisioned,
                 const Rule& rule) {
  const bool lasting = at_or_under(market_value, closing_level(rule), book_value) &&
                       (!has_window(rule) || at_or_under(window_high, rule.barrier, book_value));
  const bool carried = rule.carry && was_provisioned && !at_or_under(book_value, 1, market_value);
  return lasting || carried ? std::max(book_value - rule.recovery * market_value, 0.0) : 0;
}

}  // namespace pdd::impairment
