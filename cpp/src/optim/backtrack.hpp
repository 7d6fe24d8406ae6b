#pragma once

#include <limits>

#include "pdd/optim/armijo.hpp"

namespace pdd::optim {

struct Trial {
  /// f(x+) - f(x)
  double change;
  /// gradient . (x+ - x)
  double predicted;
  bool moved;
};

/// The first step that passes Armijo's test, or 0 if steps become too small to move the point.
/// `attempt(step)` gives the Trial; the last one made is the one accepted.
template <class Attempt>
double backtrack(const ArmijoRule& rule, double step, Attempt&& attempt) {
  while (step > std::numeric_limits<double>::min()) {
    const Trial trial = attempt(step);
    if (!trial.moved) break;
    if (trial.predicted < 0 && trial.change <= rule.sufficient_decrease * trial.predicted) {
      return step;
    }
    step *= rule.shrink;
  }
  return 0;
}

}  // namespace pdd::optim
