#pragma once

#include "pdd/matrix_view.hpp"

namespace pdd::impairment {

/// How underlyings move together. Give one of the two, or neither for independence.
struct Dependence {
  /// Underlyings by underlyings, positive semidefinite; it may be singular.
  MatrixView<const double> correlation = {};
  /// Underlyings by independent factors. What a row's squares leave of 1 is the share's own risk.
  MatrixView<const double> loadings = {};
};

}  // namespace pdd::impairment
