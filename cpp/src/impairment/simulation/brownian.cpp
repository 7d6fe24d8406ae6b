#include "impairment/simulation/brownian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "impairment/simulation/brownian_kernel.hpp"

namespace pdd::impairment {

using support::Purpose;

template <class Real>
BrownianTile<Real>::BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width)
    : mixing_(mixing),
      width_(width),
      paths_(width),
      normals_(seed, Purpose::kPathSteps, mixing.common + mixing.own.size(), width),
      exponentials_(seed, Purpose::kPathMaxima, mixing.drivers, width),
      strip_(mixing.common * kStripWidth<Real>) {
  const std::size_t rows = std::max(mixing.drivers, mixing.panel_columns.size() * kPanelRows);
  for (auto& levels : levels_) levels.resize(rows * width);
}

template <class Real>
void BrownianTile<Real>::restart(std::span<const std::uint64_t> paths) {
  std::ranges::copy(paths, paths_.begin());
  rewind();
}

template <class Real>
void BrownianTile<Real>::restart(std::uint64_t first_path) {
  std::iota(paths_.begin(), paths_.end(), static_cast<PathNumber<Real>>(first_path));
  rewind();
}

template <class Real>
void BrownianTile<Real>::rewind() {
  std::ranges::fill(levels_[now_], 0);
  normals_.rewind();
  exponentials_.rewind();
}

template <class Real>
Levels<Real> BrownianTile<Real>::advance(double time_step, bool maxima) {
  const double scale = std::sqrt(time_step);
  const Real* const from = levels_[now_].data();
  now_ = 1 - now_;
  Real* const to = levels_[now_].data();
  normals_.start_step();
  for (std::size_t source = 0; source < mixing_.common; ++source) {
    normals_.draw(source, paths_.data());
  }
  const auto add_scaled = PDD_KERNEL(add_scaled<Real>);
  for (std::size_t driver = 0; driver < mixing_.own.size(); ++driver) {
    add_scaled(from + driver * width_, static_cast<Real>(scale * mixing_.own[driver]),
               normals_.draw(mixing_.common + driver, paths_.data()), width_, to + driver * width_);
  }
  if (mixing_.common > 0) {
    const Panels<Real> panels{mixing_.weights<Real>(), mixing_.panel_columns.data(),
                              mixing_.panel_columns.size()};
    PDD_KERNEL(add_mixed<Real>)
    (mixing_.own.empty() ? from : to, static_cast<Real>(scale), panels, normals_.row(0),
     mixing_.common, width_, strip_.data(), to);
  }
  if (!maxima) return {from, to, nullptr};
  exponentials_.start_step();
  for (std::size_t driver = 0; driver < mixing_.drivers; ++driver) {
    exponentials_.draw(driver, paths_.data());
  }
  return {from, to, exponentials_.row(0)};
}

template class BrownianTile<double>;
template class BrownianTile<float>;

}  // namespace pdd::impairment
