#include "impairment/tail/twin.hpp"

#include <cmath>

#include "impairment/simulation/brownian_kernel.hpp"

namespace pdd::impairment {

template <class Real>
Twin<Real>::Twin(const Plan& plan) : plan_(plan), ledger_(plan), ahead_(plan.width) {
  for (auto& along : along_) along.resize(plan.width);
  for (auto& levels : levels_) levels.resize(plan.mixing.drivers * plan.width);
}

template <class Real>
void Twin<Real>::open(std::size_t closing, std::span<const double> scores, const Real* levels) {
  closing_ = closing;
  moves_ = 0;
  variance_left_ = 1;
  scores_[0].assign(scores.size(), 0);
  scores_[1].assign(scores.begin(), scores.end());
  owed_ = scores_[1];
  std::ranges::fill(along_[1], 0);
  std::ranges::fill(ahead_, 0);
  ledger_.open(scores.size(),
               plan_.rule.carry ? Ledger<Real>::kEveryClosing : static_cast<int>(closing));
  move(plan_.grid.steps[plan_.directions[closing].first_step].start.time, levels);
}

template <class Real>
void Twin<Real>::record(const Step& step, const Levels<Real>& levels) {
  move(step.end.time - step.start.time, levels.after);
  ledger_.record(step, {levels_[0].data(), levels_[1].data(), levels.exponentials});
}

// The twin's move along the direction is normal given what it still owes its score, and the path's
// own move serves as the noise. The rest of the move is independent of both, and is shared.
template <class Real>
void Twin<Real>::move(double time, const Real* levels) {
  const Direction& direction = plan_.directions[closing_];
  const std::size_t width = plan_.width;
  const std::size_t drivers = plan_.mixing.drivers;
  along_[0].swap(along_[1]);
  levels_[0].swap(levels_[1]);
  PDD_KERNEL(combine_rows<Real>)(levels, direction.weights.data(), drivers, width,
                                 along_[1].data());

  const double share = direction.shares[moves_++];
  const double before = variance_left_;
  variance_left_ = moves_ == direction.shares.size() ? 0 : std::max(before - share * share, 1e-30);
  const double pull = share / before;
  const double noise = std::sqrt(variance_left_ / before);
  const double root = std::sqrt(time);
  const double per_root = time > 0 ? 1 / root : 0;
  for (std::size_t path = 0; path < owed_.size(); ++path) {
    const double own = (along_[1][path] - along_[0][path]) * per_root;
    const double twins = pull * owed_[path] + noise * own;
    scores_[0][path] += share * own;
    owed_[path] -= share * twins;
    ahead_[path] += static_cast<Real>((twins - own) * root);
  }
  const auto add_scaled = PDD_KERNEL(add_scaled<Real>);
  for (std::size_t driver = 0; driver < drivers; ++driver) {
    add_scaled(levels + driver * width, static_cast<Real>(direction.responses[driver]),
               ahead_.data(), width, &levels_[1][driver * width]);
  }
}

template class Twin<double>;
template class Twin<float>;

}  // namespace pdd::impairment
