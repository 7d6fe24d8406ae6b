#pragma once

#include "pdd/matrix_view.hpp"
#include "support/parallel.hpp"

namespace pdd::support {

/// Of a symmetric matrix, to the rounding of its largest one. Unlike Eigen's solver, it compiles in
/// a moment and can be cancelled.
double lowest_eigenvalue(MatrixView<const double> symmetric, Heartbeat& heartbeat);

}  // namespace pdd::support
