#pragma once

#include <array>
#include <cstdint>
#include <optional>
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

/// Normals for a tile of paths, correlated as the drivers are: a row for each driver.
template <class Real>
class Shocks {
 public:
  Shocks(const Mixing& mixing, std::uint64_t seed, support::Purpose purpose, std::size_t width);

  void rewind() { normals_.rewind(); }
  /// to = from + scale * the next shocks. Both have `Mixing::rows`, and may be the same.
  void add_next(const PathNumber<Real>* paths, double scale, const Real* from, Real* to);
  void draw_next(const PathNumber<Real>* paths, Real* to);

 private:
  const Mixing& mixing_;
  std::size_t width_;
  Draws<Real> normals_;
  support::AlignedVector<Real> strip_;
};

/// The drivers of a tile of paths, moved one step at a time. What a path does depends on its
/// number alone, so any paths can be simulated together, and simulated again.
template <class Real>
class BrownianTile {
 public:
  /// `width` is a multiple of 32 doubles or 64 floats. Without a mixing, maxima are independent.
  BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width,
               const std::optional<Mixing>& of_maxima = {});

  /// Back to time 0, for up to `width` paths.
  void restart(std::span<const std::uint64_t> paths);
  void restart(std::uint64_t first_path);
  /// With `maxima`, also draws the exponentials.
  Levels<Real> advance(double time_step, bool maxima = false);

 private:
  void rewind();
  const Real* draw_exponentials();

  const Mixing& mixing_;
  std::size_t width_;
  support::AlignedVector<PathNumber<Real>> paths_;
  Shocks<Real> steps_;
  std::optional<Shocks<Real>> joint_maxima_;
  Draws<Real> independent_maxima_;
  std::array<support::AlignedVector<Real>, 2> levels_;
  support::AlignedVector<Real> joint_exponentials_;
  std::size_t now_ = 0;
};

}  // namespace pdd::impairment
