#pragma once

#include <cstdint>
#include <limits>

namespace pdd::impairment {

/// One holding. Its value follows dS = (rate - dividend_yield) S dt + volatility S dW.
/// Rates and volatilities are yearly decimals, continuously compounded.
struct Line {
  double spot = 0;
  double cost = 0;
  double volatility = 0;
  /// Added to the forward rates of a curve, where one is given. May be a real-world drift.
  double rate = 0;
  double dividend_yield = 0;
  /// What stood at the last closing: the start of charges, reversals and `carry`.
  double opening_provision = 0;
  /// Lines with the same number are driven by the same Brownian motion.
  std::uint32_t underlying = 0;
  /// How many of the first closings are ruled out by a price already seen above the barrier.
  std::uint32_t cleared_closings = 0;
  /// These replace the rule's own for this line, unless they are NaN.
  double threshold = std::numeric_limits<double>::quiet_NaN();
  double barrier = std::numeric_limits<double>::quiet_NaN();
  double recovery = std::numeric_limits<double>::quiet_NaN();
  /// Likewise, unless it is -1. With 1 the line has no window, as for an appraised one.
  std::int32_t observations = -1;
  /// The line has had no price yet in the window of this closing, counted from 0, or of later ones.
  /// `spot` then clears none of them: the watch starts at the next observation, or tomorrow.
  std::uint32_t first_unseen_closing = std::numeric_limits<std::uint32_t>::max();
};

}  // namespace pdd::impairment
