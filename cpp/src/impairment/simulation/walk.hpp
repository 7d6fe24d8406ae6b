#pragma once
// Takes a tile of paths, and their twins, through the grid.

#include <functional>
#include <list>

#include "impairment/tail/twin.hpp"
#include "support/parallel.hpp"

namespace pdd::impairment {

template <class Real>
class Walker {
 public:
  /// Called at each closing, once its books are closed.
  using Visitor = std::function<void(std::size_t closing)>;

  /// A tilted plan needs a law for each closing.
  Walker(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws = {});

  /// Walks `count` consecutive paths, or the ones listed, up to a last closing.
  void walk(std::uint64_t first_path, std::size_t count, std::size_t last_closing,
            const Visitor& visitor, const support::Worker& worker);
  void walk(std::span<const std::uint64_t> paths, std::size_t last_closing, const Visitor& visitor,
            const support::Worker& worker);

  const Ledger<Real>& plain() const { return ledger_; }
  /// For the closing being visited.
  const Twin<Real>& twin() const { return *closing_twin_; }

 private:
  void run(std::size_t count, std::size_t last_closing, const Visitor& visitor,
           const support::Worker& worker);
  void open_twin(std::size_t closing, std::size_t count, const Real* levels);

  const Plan& plan_;
  std::uint64_t seed_;
  std::span<const ScoreLaw> laws_;
  BrownianTile<Real> brownian_;
  Ledger<Real> ledger_;
  /// The closings in the order in which their twins start.
  std::vector<std::size_t> starts_;
  std::list<Twin<Real>> twins_, spare_twins_;
  typename std::list<Twin<Real>>::iterator closing_twin_;
  double work_since_checkpoint_ = 0;
};

}  // namespace pdd::impairment
