#include "impairment/simulation/walk.hpp"

#include <numeric>

namespace pdd::impairment {

template <class Real>
Walker<Real>::Walker(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws)
    : plan_(plan),
      seed_(seed),
      laws_(laws),
      brownian_(plan.mixing, seed, plan.width, plan.mixing_of_maxima),
      ledger_(plan),
      starts_(plan.directions.size()) {
  std::iota(starts_.begin(), starts_.end(), 0);
  std::ranges::sort(starts_, {}, [&](auto closing) { return plan.directions[closing].first_step; });
}

template <class Real>
void Walker<Real>::walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
                        const typename Sampler<Real>::Visitor& visitor,
                        const support::Worker& worker) {
  brownian_.restart(paths);
  ledger_.open(paths.size());
  const double step_cost = plan_.tile_cost / static_cast<double>(plan_.grid.steps.size());
  auto start = starts_.begin();
  for (std::size_t index = 0; index <= plan_.grid.last_step[last_closing]; ++index) {
    work_since_checkpoint_ += step_cost;
    if (work_since_checkpoint_ > 1e6) {
      work_since_checkpoint_ = 0;
      worker.checkpoint();
    }
    const Step& step = plan_.grid.steps[index];
    const Levels<Real> levels =
        brownian_.advance(step.end.time - step.start.time, plan_.outcomes && step.is_bridged);
    ledger_.record(step, levels);
    for (; start != starts_.end() && plan_.directions[*start].first_step == index; ++start) {
      if (*start <= last_closing) open_twin(*start, paths, levels.before);
    }
    for (Twin<Real>& twin : twins_) twin.record(step, levels);
    if (step.closing < 0) continue;
    const auto closing = static_cast<std::size_t>(step.closing);
    const auto twin = std::ranges::find(twins_, closing, &Twin<Real>::closing);
    visitor(closing, books(plan_.is_tilted() ? &*twin : nullptr));
    if (plan_.is_tilted()) spare_twins_.splice(spare_twins_.begin(), twins_, twin);
  }
}

template <class Real>
void Walker<Real>::open_twin(std::size_t closing, std::span<const std::uint64_t> paths,
                             const Real* levels) {
  if (spare_twins_.empty()) spare_twins_.emplace_back(plan_);
  twins_.splice(twins_.end(), spare_twins_, spare_twins_.begin());
  twins_.back().open(closing, laws_[closing].draw_for(paths, seed_, closing), levels);
}

template <class Real>
Books<Real> Walker<Real>::books(const Twin<Real>* twin) const {
  Books<Real> books{.charges = ledger_.charge(), .sums = ledger_.sums()};
  for (std::size_t side = 0; side < plan_.sides; ++side) {
    books.totals[side] = ledger_.total(side);
    if (plan_.keeps_losses) books.losses[side] = ledger_.loss(side);
  }
  if (twin == nullptr) return books;
  books.totals[1] = twin->ledger().total(0);
  books.losses[1] = twin->ledger().loss(0);
  books.scores = {twin->scores(0), twin->scores(1)};
  return books;
}

template class Walker<double>;
template class Walker<float>;

}  // namespace pdd::impairment
