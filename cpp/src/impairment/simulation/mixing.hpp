#pragma once
// How independent normals become correlated ones.

#include <cstdint>
#include <span>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/impairment/dependence.hpp"
#include "pdd/impairment/line.hpp"

namespace pdd::impairment {

/// A driver is one Brownian motion: weights on the common normals, plus one on a normal of its own.
struct Mixing {
  /// Perfectly correlated underlyings get the same driver, and so share their maxima.
  std::vector<std::uint32_t> driver_of_underlying;
  std::size_t drivers = 0;
  std::size_t common = 0;
  /// The weights on the common normals, kPanelRows drivers at a time and column by column, each
  /// panel cut after its last column that is not zero.
  std::vector<double> panels;
  std::vector<std::size_t> panel_columns;
  /// A copy of `panels`, made for a run in single precision.
  std::vector<float> single_panels;
  /// Empty if no driver has a normal of its own.
  std::vector<double> own;

  /// The drivers, and the spare rows that fill the last panel.
  std::size_t rows() const;
  void copy_to_single() { single_panels.assign(panels.begin(), panels.end()); }

  template <class Real>
  const Real* weights() const {
    if constexpr (sizeof(Real) == sizeof(float)) {
      return single_panels.data();
    } else {
      return panels.data();
    }
  }
};

/// Each driver's covariance, over a year, with a weighted sum of the drivers.
std::vector<double> covariances_with(const Mixing& mixing, std::span<const double> weights);

Mixing make_mixing(std::span<const Line> lines, const Dependence& dependence,
                   const Control& control);

/// For the normals that decide the underlyings' maxima inside a step. Its drivers have an order of
/// their own. `dependence` is one that `make_mixing` accepted, and is not empty.
Mixing make_mixing_of_maxima(std::span<const Line> lines, const Dependence& dependence,
                             const Control& control);

}  // namespace pdd::impairment
