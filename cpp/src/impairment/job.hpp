#pragma once
// A share of a simulation's work, which may run in another process.

#include <functional>
#include <vector>

#include "impairment/sums.hpp"
#include "impairment/tail.hpp"
#include "impairment/walk.hpp"

namespace pdd::impairment {

/// Leaves `first_leaf` to `end_leaf` - 1. Without `edges`, they are runs of consecutive paths.
/// With them, they are runs of `paths`, simulated again to see which lines make up each tail.
struct Job {
  std::uint64_t first_leaf = 0;
  std::uint64_t end_leaf = 0;
  /// Levels by closings.
  std::vector<TailEdge> edges = {};
  std::vector<std::uint64_t> paths = {};
};

/// For consecutive paths, the spreads are those of the provision, the charge and the reversal by
/// closing, then of the cumulative figure; the totals are each line's losses, then its count of
/// impairments. For a tail, the totals are the contributions.
struct Answer {
  SumTree sums;
  /// By closing, if levels were asked for.
  std::vector<std::vector<Outcome>> worst;
};

/// Paths in a leaf, mirror images not counted.
std::uint64_t leaf_size(const Plan& plan);
/// About how many nanoseconds a leaf takes.
double leaf_cost(const Plan& plan);
/// The paths asked for, mirror images not counted.
std::uint64_t sample_count(const Plan& plan);
TailQuestion tail_question(const Plan& plan, double level, std::uint64_t samples);
std::size_t tail_capacity(const Plan& plan);

Answer run_job(const Plan& plan, const Job& job, const Control& control);

}  // namespace pdd::impairment
