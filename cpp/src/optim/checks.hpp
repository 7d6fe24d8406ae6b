#pragma once
// Argument checks shared by the solvers.

#include <span>
#include <string_view>

#include "pdd/matrix_view.hpp"
#include "pdd/optim/solver.hpp"

namespace pdd::optim {

/// Beyond this magnitude, or its inverse, products of entries could overflow or vanish.
inline constexpr double kLargestEntry = 1e100;

void check_entries(std::string_view field, MatrixView<const double> matrix);
void check_entries(std::string_view field, std::span<const double> values, std::size_t size);
/// Each may be empty. Entries may be infinite on the side where that means no bound.
void check_bounds(std::span<const double> lb, std::span<const double> ub, std::size_t size);
void check_upper_limits(std::string_view field, std::span<const double> values, std::size_t size);
void check_start(const Start& start, std::size_t variables, std::size_t equalities,
                 std::size_t inequalities);
void check_rule(const ArmijoRule& rule);
void check_settings(const Settings& settings);

}  // namespace pdd::optim
