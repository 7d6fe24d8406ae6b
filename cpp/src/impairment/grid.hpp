#pragma once
// The dates that a simulation steps through.

#include <cstdint>
#include <vector>

#include "pdd/impairment/simulation.hpp"

namespace pdd::impairment {

/// A step that counts toward a closing's window.
struct Watch {
  std::uint32_t closing;
  bool opens;
};

struct Step {
  double start;
  double end;
  /// What the curve has earned by then, as log returns.
  double start_growth;
  double end_growth;
  std::vector<Watch> watches;
  /// The closing at the end of this step, or -1.
  int closing = -1;
};

struct Grid {
  std::vector<Step> steps;
  /// The most windows that span several steps and are open together.
  std::size_t open_windows = 0;
};

Grid make_grid(const Portfolio& portfolio, const Settings& settings);

}  // namespace pdd::impairment
