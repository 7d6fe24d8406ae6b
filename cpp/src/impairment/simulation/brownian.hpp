#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "impairment/simulation/draws.hpp"
#include "impairment/simulation/mixing.hpp"

namespace pdd::impairment {

/// Where the drivers were at the two ends of a step: a row for each, with a value for each path.
template <class Real>
struct Levels {
  const Real* before;
  const Real* after;
  /// These decide each driver's maximum in between. Null if none were drawn.
  const Real* exponentials;
};

/// The drivers of a tile of paths, moved one step at a time. What a path does depends on its
/// number alone, so any paths can be simulated together, and simulated again.
template <class Real>
class BrownianTile {
 public:
  /// `width` is a multiple of 32 doubles or 64 floats.
  BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width);

  /// Back to time 0, for up to `width` paths.
  void restart(std::span<const std::uint64_t> paths);
  void restart(std::uint64_t first_path);
  /// With `maxima`, also draws the exponentials.
  Levels<Real> advance(double time_step, bool maxima = false);

  std::uint64_t path(std::size_t place) const { return paths_[place]; }

 private:
  void rewind();

  const Mixing& mixing_;
  std::size_t width_;
  support::AlignedVector<PathNumber<Real>> paths_;
  Draws<Real> normals_, exponentials_;
  std::array<support::AlignedVector<Real>, 2> levels_;
  support::AlignedVector<Real> strip_;
  std::size_t now_ = 0;
};

}  // namespace pdd::impairment
