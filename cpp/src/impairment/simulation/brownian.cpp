#include "impairment/simulation/brownian.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "impairment/simulation/brownian_kernel.hpp"

namespace pdd::impairment {

using support::Purpose;

template <class Real>
Shocks<Real>::Shocks(const Mixing& mixing, std::uint64_t seed, Purpose purpose, std::size_t width)
    : mixing_(mixing),
      width_(width),
      normals_(seed, purpose, mixing.common + mixing.own.size(), width) {}

template <class Real>
void Shocks<Real>::add_next(const PathNumber<Real>* paths, double scale, const Real* from,
                            Real* to) {
  normals_.start_step();
  for (std::size_t source = 0; source < mixing_.common; ++source) normals_.draw(source, paths);
  const auto add_scaled = PDD_KERNEL(add_scaled<Real>);
  for (std::size_t driver = 0; driver < mixing_.own.size(); ++driver) {
    add_scaled(from + driver * width_, static_cast<Real>(scale * mixing_.own[driver]),
               normals_.draw(mixing_.common + driver, paths), width_, to + driver * width_);
  }
  if (mixing_.common == 0) return;
  strip_.resize(mixing_.common * kStripWidth<Real>);
  const Panels<Real> panels{mixing_.weights<Real>(), mixing_.panel_columns.data(),
                            mixing_.panel_columns.size()};
  PDD_KERNEL(add_mixed<Real>)
  (mixing_.own.empty() ? from : to, static_cast<Real>(scale), panels, normals_.row(0),
   mixing_.common, width_, strip_.data(), to);
}

template <class Real>
void Shocks<Real>::draw_next(const PathNumber<Real>* paths, Real* to) {
  if (mixing_.own.empty()) return add_next(paths, 1, nullptr, to);
  std::fill_n(to, mixing_.rows() * width_, 0);
  add_next(paths, 1, to, to);
}

template <class Real>
BrownianTile<Real>::BrownianTile(const Mixing& mixing, std::uint64_t seed, std::size_t width,
                                 const std::optional<Mixing>& of_maxima)
    : mixing_(mixing),
      width_(width),
      paths_(width),
      steps_(mixing, seed, Purpose::kPathSteps, width),
      independent_maxima_(seed, Purpose::kPathMaxima, mixing.drivers, width) {
  for (auto& levels : levels_) levels.resize(mixing.rows() * width);
  if (!of_maxima) return;
  joint_maxima_.emplace(*of_maxima, seed, Purpose::kJointMaxima, width);
  joint_exponentials_.resize(of_maxima->rows() * width);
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
  steps_.rewind();
  if (joint_maxima_) joint_maxima_->rewind();
  independent_maxima_.rewind();
}

template <class Real>
Levels<Real> BrownianTile<Real>::advance(double time_step, bool maxima) {
  const Real* const from = levels_[now_].data();
  now_ = 1 - now_;
  Real* const to = levels_[now_].data();
  steps_.add_next(paths_.data(), std::sqrt(time_step), from, to);
  return {from, to, maxima ? draw_exponentials() : nullptr};
}

template <class Real>
const Real* BrownianTile<Real>::draw_exponentials() {
  if (joint_maxima_) {
    joint_maxima_->draw_next(paths_.data(), joint_exponentials_.data());
    PDD_KERNEL(normals_to_exponentials<Real>)(joint_exponentials_.data(), mixing_.drivers * width_);
    return joint_exponentials_.data();
  }
  independent_maxima_.start_step();
  for (std::size_t driver = 0; driver < mixing_.drivers; ++driver) {
    independent_maxima_.draw(driver, paths_.data());
  }
  return independent_maxima_.row(0);
}

template class Shocks<double>;
template class Shocks<float>;
template class BrownianTile<double>;
template class BrownianTile<float>;

}  // namespace pdd::impairment
