#pragma once

#include <span>

#include "pdd/control.hpp"
#include "pdd/matrix_view.hpp"
#include "pdd/optim/solver.hpp"

namespace pdd::optim {

/// Minimise |Ax - b|^2 / 2 subject to lb <= x <= ub.
struct LeastSquares {
  MatrixView<const double> A;
  std::span<const double> b;
  /// Empty for zeros.
  std::span<const double> lb = {};
  /// Empty for no upper bound.
  std::span<const double> ub = {};
};

/// By the active set (the default) or the projected gradient; neither forms A'A.
/// Runs on the calling thread. Throws InputError for bad data or another method.
Solution solve_nnls(const LeastSquares& problem, const Settings& settings = {},
                    const Start& start = {}, const Control& control = {});

}  // namespace pdd::optim
