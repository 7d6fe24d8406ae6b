#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "impairment/mixing.hpp"
#include "support/aligned.hpp"

namespace pdd::impairment {

/// The drivers of a tile of paths, moved one step at a time. What a path does depends on its
/// number alone, so any paths can be simulated together, and simulated again.
class BrownianTile {
 public:
  /// `width` is a multiple of 32.
  BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width);

  /// Back to time 0, for up to `width` paths.
  void restart(std::span<const std::uint64_t> paths);
  void restart(std::uint64_t first_path);
  void advance(double time_step);
  /// Draws, for the step just made, the exponentials that decide each driver's maximum.
  void draw_maxima();

  const double* before(std::size_t driver) const { return &levels_[1 - now_][driver * width_]; }
  const double* after(std::size_t driver) const { return &levels_[now_][driver * width_]; }
  const double* exponentials(std::size_t driver) const {
    return &exponentials_[(maxima_drawn_ - 1) % 2][driver * width_];
  }

 private:
  // Random numbers come two at a time: for an even step, and for the next.
  using Pair = std::array<support::AlignedVector<double>, 2>;

  void rewind();

  const Mixing& mixing_;
  std::uint64_t seed_;
  std::size_t width_;
  support::AlignedVector<std::uint64_t> paths_;
  Pair levels_, normals_, exponentials_;
  support::AlignedVector<double> strip_;
  std::size_t now_ = 0;
  std::uint32_t steps_made_ = 0;
  std::uint32_t maxima_drawn_ = 0;
};

}  // namespace pdd::impairment
