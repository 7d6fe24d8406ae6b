#pragma once
// The impairment test. With S a line's value, C its cost and T a closing date, the provision is
//   max(C - recovery * S(T), 0)   if S(T) <= threshold * C and S <= barrier * C over (T - window,
//   T]
// and 0 otherwise.

#include <string_view>

namespace pdd::impairment {

/// The defaults are the French rule: 20% under cost for the six months before the closing.
struct Rule {
  double threshold = 0.8;
  double barrier = 0.8;
  /// In years.
  double window = 0.5;
  /// Recoverable value as a multiple of market value.
  double recovery = 1;
  /// A line provisioned at the last closing stays provisioned while it is under cost.
  bool carry = false;
  /// How many prices are looked at in the window; 0 watches it continuously.
  int observations = 0;

  /// "french", "french-volatile" or "two-condition".
  static Rule named(std::string_view name);
};

/// Throws InputError if a field is out of range.
void validate(const Rule& rule);

/// Whether `value` is at or under `level` times `cost`. A tie up to rounding counts.
bool at_or_under(double value, double level, double cost);

/// The provision at a closing, from the highest value that the line had in the window.
double provision(double market_value, double book_value, double window_high, bool was_provisioned,
                 const Rule& rule);

}  // namespace pdd::impairment
