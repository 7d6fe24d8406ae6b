#pragma once
// The expected provision without simulation: a put with a barrier watched over its last months.

#include <span>

#include "pdd/control.hpp"
#include "pdd/impairment/line.hpp"
#include "pdd/impairment/rule.hpp"
#include "pdd/matrix_view.hpp"
#include "pdd/rates/curve.hpp"

namespace pdd::impairment {

/// The expected provision of one line at a closing `horizon` years away, undiscounted.
/// Refuses a rule with `carry`, which has no closed form.
double expected_impairment(const Line& line, double horizon, const Rule& rule = {});

struct ExactResults {
  /// Lines by horizons.
  MatrixView<double> provision;
  /// The probability of impairment, likewise. May be left empty.
  MatrixView<double> probability = {};
};

/// The same for many lines. `horizons` has one row for all lines, or a row for each.
/// Under a curve, the forward rate is taken at its average inside each window. Over 10,000
/// observations are watched continuously, with a corrected barrier.
void expected_impairment(std::span<const Line> lines, MatrixView<const double> horizons,
                         const Rule& rule, const rates::Curve* curve, const ExactResults& out,
                         const Control& control = {});

}  // namespace pdd::impairment
