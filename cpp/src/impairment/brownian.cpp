#include "impairment/brownian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "impairment/brownian_kernel.hpp"
#include "support/random_kernel.hpp"

namespace pdd::impairment {

using support::Purpose;

BrownianTile::BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width)
    : mixing_(mixing),
      seed_(seed),
      width_(width),
      paths_(width),
      strip_(mixing.common * kStripWidth) {
  const std::size_t rows = std::max(mixing.drivers, mixing.panel_columns.size() * kPanelRows);
  for (auto& levels : levels_) levels.resize(rows * width);
  for (auto& normals : normals_) normals.resize((mixing.common + mixing.own.size()) * width);
}

void BrownianTile::restart(std::span<const std::uint64_t> paths) {
  std::ranges::copy(paths, paths_.begin());
  rewind();
}

void BrownianTile::restart(std::uint64_t first_path) {
  std::iota(paths_.begin(), paths_.end(), first_path);
  rewind();
}

void BrownianTile::rewind() {
  std::ranges::fill(levels_[now_], 0);
  steps_made_ = 0;
  maxima_drawn_ = 0;
}

void BrownianTile::advance(double time_step) {
  const double scale = std::sqrt(time_step);
  const double* from = levels_[now_].data();
  now_ = 1 - now_;
  double* const to = levels_[now_].data();
  const auto normals = [&](std::size_t source) {
    const std::size_t row = source * width_;
    if (steps_made_ % 2 == 0) {
      const support::Draw draw{seed_, Purpose::kPathSteps, steps_made_ / 2,
                               static_cast<std::uint32_t>(source)};
      PDD_SUPPORT_KERNEL(normal_pairs)
      (draw, paths_.data(), width_, &normals_[0][row], &normals_[1][row]);
    }
    return &normals_[steps_made_ % 2][row];
  };
  for (std::size_t driver = 0; driver < mixing_.own.size(); ++driver) {
    PDD_KERNEL(add_scaled)
    (from + driver * width_, scale * mixing_.own[driver], normals(mixing_.common + driver), width_,
     to + driver * width_);
  }
  if (mixing_.common > 0) {
    for (std::size_t source = 0; source < mixing_.common; ++source) normals(source);
    const Panels panels{mixing_.panels.data(), mixing_.panel_columns.data(),
                        mixing_.panel_columns.size()};
    PDD_KERNEL(add_mixed)
    (mixing_.own.empty() ? from : to, scale, panels, normals_[steps_made_ % 2].data(),
     mixing_.common, width_, strip_.data(), to);
  }
  ++steps_made_;
}

void BrownianTile::draw_maxima() {
  if (maxima_drawn_ % 2 == 0) {
    for (auto& exponentials : exponentials_) exponentials.resize(mixing_.drivers * width_);
    for (std::uint32_t driver = 0; driver < mixing_.drivers; ++driver) {
      const support::Draw draw{seed_, Purpose::kPathMaxima, maxima_drawn_ / 2, driver};
      PDD_SUPPORT_KERNEL(exponential_pairs)
      (draw, paths_.data(), width_, &exponentials_[0][driver * width_],
       &exponentials_[1][driver * width_]);
    }
  }
  ++maxima_drawn_;
}

}  // namespace pdd::impairment
