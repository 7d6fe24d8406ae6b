#pragma once

#include <cstddef>
#include <span>

#include "pdd/control.hpp"
#include "pdd/matrix_view.hpp"
#include "pdd/optim/solver.hpp"

namespace pdd::optim {

inline constexpr std::size_t kMaxVariables = 10'000;
inline constexpr std::size_t kMaxConstraints = 100'000;

/// Minimise x'Px / 2 + q.x subject to Gx <= h, Ax = b and lb <= x <= ub.
/// Any block of constraints may be left empty, and `h`, `lb` and `ub` may hold infinities.
/// P must be symmetric and positive semidefinite, up to rounding its entries to six digits.
struct QuadraticProgram {
  MatrixView<const double> P;
  std::span<const double> q;
  MatrixView<const double> G = {};
  std::span<const double> h = {};
  MatrixView<const double> A = {};
  std::span<const double> b = {};
  std::span<const double> lb = {};
  std::span<const double> ub = {};
};

/// Runs on the calling thread. Throws InputError for bad data or a method that cannot take it.
Solution solve_qp(const QuadraticProgram& program, const Settings& settings = {},
                  const Start& start = {}, const Control& control = {});

}  // namespace pdd::optim
