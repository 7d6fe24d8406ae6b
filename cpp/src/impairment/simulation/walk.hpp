#pragma once
// Takes a tile of paths, and their twins, through the grid.

#include <list>

#include "impairment/simulation/sampler.hpp"
#include "impairment/tail/twin.hpp"

namespace pdd::impairment {

template <class Real>
class Walker final : public Sampler<Real> {
 public:
  /// A tilted plan needs a law for each closing.
  Walker(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws = {});

  void walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
            const typename Sampler<Real>::Visitor& visitor, const support::Worker& worker) override;

 private:
  void open_twin(std::size_t closing, std::span<const std::uint64_t> paths, const Real* levels);
  /// `twin` is null unless the plan is tilted.
  Books<Real> books(const Twin<Real>* twin) const;

  const Plan& plan_;
  std::uint64_t seed_;
  std::span<const ScoreLaw> laws_;
  BrownianTile<Real> brownian_;
  Ledger<Real> ledger_;
  /// The closings in the order in which their twins start.
  std::vector<std::size_t> starts_;
  std::list<Twin<Real>> twins_, spare_twins_;
  double work_since_checkpoint_ = 0;
};

}  // namespace pdd::impairment
