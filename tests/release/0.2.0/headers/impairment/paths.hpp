#pragma once
// Price paths on their own, from the generator that the simulation uses.

#include <cstdint>
#include <span>

#include "pdd/control.hpp"
#include "pdd/impairment/dependence.hpp"
#include "pdd/impairment/line.hpp"
#include "pdd/rates/curve.hpp"

namespace pdd::impairment {

/// Exact log-normal steps, or Euler steps on the price, which is absorbed at zero.
enum class Scheme : std::uint8_t { exact, euler };

struct PathSettings {
  std::uint64_t paths = 1000;
  std::uint64_t seed = 0;
  Scheme scheme = Scheme::exact;
  /// Each odd path mirrors the one before it.
  bool antithetic = false;
  Dependence dependence = {};
  const rates::Curve* curve = nullptr;
};

/// Fills `out`, laid out as paths by times by lines. `times` rise from 0 or later, in years.
void simulate_paths(std::span<const Line> lines, std::span<const double> times,
                    const PathSettings& settings, std::span<double> out,
                    const Control& control = {});

}  // namespace pdd::impairment
