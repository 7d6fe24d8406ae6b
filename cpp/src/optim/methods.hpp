#pragma once
// The iterations for quadratic programs. Each runs until its monitor stops it or it can do no
// more. `x` and `y` are the starting point and multipliers.

#include "optim/diagnosis.hpp"
#include "optim/kkt_system.hpp"

namespace pdd::optim {

void uzawa(const Problem& problem, const Vector& x, const Vector& y, Monitor& monitor);
void arrow_hurwicz(const Problem& problem, Vector x, Vector y, Monitor& monitor);
void augmented_lagrangian(const Problem& problem, KktSystem& system, Vector x, const Vector& y,
                          Monitor& monitor);
void active_set(const Problem& problem, Diagnosis& diagnosis, Vector x, const Vector& y,
                Monitor& monitor);

/// Where the interior point starts: among all the limits, or near the origin.
enum class Entry : std::uint8_t { kCentre, kOrigin };
void interior_point(const Problem& problem, KktSystem& system, Entry entry, Monitor& monitor);

/// Guesses the active constraints from a point, solves with those as equalities, and offers the
/// result to the monitor. A right guess gives exact zeros and an error at rounding level.
void polish(const Problem& problem, KktSystem& system, Vector x, Vector y, Monitor& monitor);

/// The largest eigenvalue of a semidefinite operator, by power iteration, with a safety margin.
double largest_eigenvalue(Index size, const std::function<Vector(const Vector&)>& apply);

}  // namespace pdd::optim
