#pragma once
// A share of a simulation's work, which may run in another process.

#include <vector>

#include "impairment/simulation/plan.hpp"
#include "impairment/simulation/sums.hpp"
#include "impairment/tail/tail.hpp"

namespace pdd::impairment {

/// A path to simulate again, and how far.
struct Visit {
  std::uint32_t last_closing;
  std::uint32_t path;
};

/// Leaves `first_leaf` to `end_leaf` - 1. Without `edges`, they are runs of consecutive paths.
/// With them, they are runs of `visits`, which show the lines that make up each tail.
struct Job {
  std::uint64_t first_leaf = 0;
  std::uint64_t end_leaf = 0;
  /// A pilot has draws of its own, and only its worst outcomes count.
  bool is_pilot = false;
  /// Consecutive paths stop after so many closings. Short of the plan's, only their tails count.
  std::uint64_t closings = 0;
  /// By closing, if the plan is tilted.
  std::vector<ScoreLaw> laws = {};
  /// Where the quantiles may be: rising tables, each levels by closings. Consecutive paths add up
  /// the lines' losses between each guess and the next. Visits get the best table, and need only be
  /// made to the paths between its guesses and the edges.
  std::vector<double> guesses = {};
  /// Levels by closings.
  std::vector<TailEdge> edges = {};
  /// In the order of their last closings, so that most tiles stop early.
  std::vector<Visit> visits = {};
};

/// The spreads that consecutive paths give: a run of each by closing, then the cumulative figure.
enum Quantity : std::uint8_t { kProvision, kCharge, kReversal, kChange, kQuantities };

/// For consecutive paths, the totals are each line's losses, then its count of impairments, then
/// its losses between the guesses. For visits, they are what the contributions still lack.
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
/// For the lowest level.
std::size_t tail_capacity(const Plan& plan, std::uint64_t samples);
/// By closing, or none if no level was asked for.
std::vector<Tail> make_tails(const Plan& plan, const Job& job);

Answer run_job(const Plan& plan, const Job& job, const Control& control);

}  // namespace pdd::impairment
