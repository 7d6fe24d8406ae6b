#pragma once
// Importance sampling on six correlated shocks a path, however many closings there are.
//
// Without carry, a closing's tail needs only its own window, and its charge only that window and
// the one before. Two windows take four normals a driver, and two for their maxima. So each window
// moves along combinations of the same four that are independent of the last window's. Every pair
// of neighbouring closings then has its exact law; closings further apart do not.

#include <array>

#include "impairment/simulation/brownian.hpp"
#include "impairment/simulation/sampler.hpp"
#include "impairment/simulation/terms.hpp"
#include "impairment/tail/pool_kernel.hpp"

namespace pdd::impairment {

/// A combination of the pool's shocks.
using Blend = std::array<double, kPoolSize>;

/// Whether nothing is asked of whole paths, and each window is a single step.
bool can_pool(const Portfolio& portfolio, const Plan& plan);

template <class Real>
class Pool final : public Sampler<Real> {
 public:
  Pool(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws);

  void walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
            const typename Sampler<Real>::Visitor& visitor, const support::Worker& worker) override;

 private:
  struct Window {
    /// A standard normal for all that comes before it, and one for the window itself.
    Blend before, inside;
    /// The score's coefficients on those two, and on the normals of the maxima.
    double share_before = 0, share_inside = 0, share_maxima = 0;
    /// As in Direction, for the normals of the maxima. Empty if twins share their path's.
    std::vector<double> maxima_weights{}, maxima_responses{};
  };

  const Step& step_of(std::size_t closing) const {
    return plan_.grid.steps[plan_.grid.last_step[closing]];
  }
  Real* along(std::size_t closing, std::size_t shock) {
    return &along_[(closing * kPoolSize + shock) * plan_.width];
  }
  void aim(std::size_t closing);
  void draw_window(std::size_t closing, std::size_t last_closing);
  void place_twins(std::size_t closing, std::span<const std::uint64_t> paths);
  void finish_maxima(std::size_t closing);
  std::span<const PooledLine<Real>> lines_at(std::size_t closing);
  void close(std::size_t closing);

  const Plan& plan_;
  std::uint64_t seed_;
  std::span<const ScoreLaw> laws_;
  /// Each with the closing that they are for.
  std::vector<std::pair<std::size_t, std::vector<PooledLine<Real>>>> lines_;
  /// By closing.
  std::vector<Window> windows_;
  support::AlignedVector<PathNumber<Real>> paths_;
  Shocks<Real> steps_, maxima_;
  /// Each has a row for each driver. Closings take the two sets of exponentials in turn.
  std::array<support::AlignedVector<Real>, kPoolSize> shocks_;
  std::array<support::AlignedVector<Real>, 2> exponentials_;
  support::AlignedVector<Real> twin_exponentials_;
  /// The part of each shock along each closing's direction, and that of the latest maxima.
  support::AlignedVector<Real> along_, maxima_along_;
  /// By path: its twin's score less its own.
  support::AlignedVector<Real> pushes_;
  /// For the paths, then for their twins.
  std::array<std::vector<double>, 2> scores_;
  std::array<support::AlignedVector<Real>, 2> losses_;
  std::array<support::AlignedVector<double>, 2> totals_;
  support::AlignedVector<double> charges_;
};

}  // namespace pdd::impairment
