#pragma once
// What turns the numbers of a tile of paths into provisions, one closing after another.

#include <array>
#include <cstdint>
#include <functional>
#include <span>

#include "impairment/simulation/walk_kernel.hpp"
#include "support/parallel.hpp"

namespace pdd::impairment {

/// A tile at one closing. Side 1 is each path's mirror image or its twin, if the plan has either.
template <class Real>
struct Books {
  /// By side, then path.
  std::array<const double*, 2> totals{}, scores{};
  /// By side: the first line's losses by path, in multiples of its payoff's unit. The next line's
  /// are `Plan::sides` rows further. Only if the plan keeps losses.
  std::array<const Real*, 2> losses{};
  /// By path, summed with its mirror image's. Only if `Plan::outcomes` is set.
  const double* charges = nullptr;
  /// By leg. Empty if the sampler leaves the lines' means to the formula.
  std::span<const LineSums> sums{};
};

template <class Real>
class Sampler {
 public:
  using Visitor = std::function<void(std::size_t closing, const Books<Real>& books)>;

  virtual ~Sampler() = default;
  /// Takes up to a tile of paths as far as a last closing, and shows each closing to `visitor`.
  virtual void walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
                    const Visitor& visitor, const support::Worker& worker) = 0;
};

}  // namespace pdd::impairment
