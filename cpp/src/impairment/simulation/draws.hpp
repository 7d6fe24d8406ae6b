#pragma once
// The random numbers of a tile of paths: at each step, a row for each source.

#include <algorithm>
#include <cstdint>
#include <type_traits>

#include "support/aligned.hpp"
#include "support/random_kernel.hpp"

namespace pdd::impairment {

template <class Real>
inline constexpr bool kIsSingle = std::is_same_v<Real, float>;

/// As wide as a draw, so that the two fill vectors alike.
template <class Real>
using PathNumber = std::conditional_t<kIsSingle<Real>, std::uint32_t, std::uint64_t>;

/// Exponentials for Purpose::kPathMaxima, and otherwise normals.
///
/// A block of the generator gives two doubles, which serve a source for two steps; or four floats,
/// which serve four sources in turn, and so several steps if the sources are few.
template <class Real>
class Draws {
 public:
  Draws(std::uint64_t seed, support::Purpose purpose, std::size_t sources, std::size_t width)
      : seed_(seed), purpose_(purpose), sources_(sources), width_(width) {
    if (kIsSingle<Real>) period_ = sources % 4 == 0 || sources > 32 ? 1 : sources % 2 == 0 ? 2 : 4;
  }

  void rewind() { steps_ = 0; }
  /// Then `draw` each source, in order.
  void start_step() {
    if (rows_.empty()) rows_.resize((period_ * sources_ + 3) / 4 * 4 * width_);
    index_ = steps_ / period_;
    first_row_ = (steps_++ & (period_ - 1)) * sources_;
  }
  const Real* row(std::size_t source) const { return &rows_[(first_row_ + source) * width_]; }

  const Real* draw(std::size_t source, const PathNumber<Real>* paths) {
    const std::size_t at = first_row_ + source;
    const bool normal = purpose_ != support::Purpose::kPathMaxima;
    Real* const out = &rows_[at * width_];
    if constexpr (kIsSingle<Real>) {
      if (at % 4 != 0) return out;
      (normal ? PDD_SUPPORT_KERNEL(normal_fours) : PDD_SUPPORT_KERNEL(exponential_fours))(
          {seed_, purpose_, index_, static_cast<std::uint32_t>(at / 4)}, paths, width_, out);
    } else if (first_row_ == 0) {
      (normal ? PDD_SUPPORT_KERNEL(normal_pairs) : PDD_SUPPORT_KERNEL(exponential_pairs))(
          {seed_, purpose_, index_, static_cast<std::uint32_t>(source)}, paths, width_, out,
          out + sources_ * width_);
    }
    return out;
  }

 private:
  std::uint64_t seed_;
  support::Purpose purpose_;
  std::size_t sources_;
  std::size_t width_;
  /// The steps that are drawn together: a power of 2.
  std::uint32_t period_ = 2;
  std::uint32_t steps_ = 0;
  std::uint32_t index_ = 0;
  std::size_t first_row_ = 0;
  support::AlignedVector<Real> rows_;
};

}  // namespace pdd::impairment
