#include "impairment/simulation/walk.hpp"

#include <numeric>

namespace pdd::impairment {

template <class Real>
Walker<Real>::Walker(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws)
    : plan_(plan),
      seed_(seed),
      laws_(laws),
      brownian_(plan.mixing, seed, plan.width),
      ledger_(plan),
      starts_(plan.directions.size()) {
  std::iota(starts_.begin(), starts_.end(), 0);
  std::ranges::sort(starts_, {}, [&](auto closing) { return plan.directions[closing].first_step; });
}

template <class Real>
void Walker<Real>::walk(std::uint64_t first_path, std::size_t count, std::size_t last_closing,
                        const Visitor& visitor, const support::Worker& worker) {
  brownian_.restart(first_path);
  run(count, last_closing, visitor, worker);
}

template <class Real>
void Walker<Real>::walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
                        const Visitor& visitor, const support::Worker& worker) {
  brownian_.restart(paths);
  run(paths.size(), last_closing, visitor, worker);
}

template <class Real>
void Walker<Real>::run(std::size_t count, std::size_t last_closing, const Visitor& visitor,
                       const support::Worker& worker) {
  ledger_.open(count);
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
      if (*start <= last_closing) open_twin(*start, count, levels.before);
    }
    for (Twin<Real>& twin : twins_) twin.record(step, levels);
    if (step.closing < 0) continue;
    const auto closing = static_cast<std::size_t>(step.closing);
    closing_twin_ = std::ranges::find(twins_, closing, &Twin<Real>::closing);
    visitor(closing);
    if (plan_.is_tilted()) spare_twins_.splice(spare_twins_.begin(), twins_, closing_twin_);
  }
}

// A batch's uniforms are evenly spaced from one random start. They are dealt out in steps of the
// golden ratio, so that a batch that is cut short is still well spread.
template <class Real>
void Walker<Real>::open_twin(std::size_t closing, std::size_t count, const Real* levels) {
  constexpr std::uint64_t kGoldenStep = 39;
  std::array<std::uint64_t, kMaxTileWidth<Real>> batches;
  std::array<double, kMaxTileWidth<Real>> scores, unused;
  for (std::size_t i = 0; i < plan_.width; ++i) batches[i] = brownian_.path(i) / kStrata;
  PDD_SUPPORT_KERNEL(uniform_pairs)
  ({seed_, support::Purpose::kStrata, static_cast<std::uint32_t>(closing), 0}, batches.data(),
   plan_.width, scores.data(), unused.data());
  for (std::size_t i = 0; i < count; ++i) {
    const double place =
        scores[i] + static_cast<double>(brownian_.path(i) * kGoldenStep % kStrata) / kStrata;
    scores[i] = laws_[closing].draw(place < 1 ? place : place - 1);
  }
  if (spare_twins_.empty()) spare_twins_.emplace_back(plan_);
  twins_.splice(twins_.end(), spare_twins_, spare_twins_.begin());
  twins_.back().open(closing, std::span(scores).first(count), levels);
}

template class Walker<double>;
template class Walker<float>;

}  // namespace pdd::impairment
