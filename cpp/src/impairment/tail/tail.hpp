#pragma once
// The worst outcomes at one closing: all that quantiles and expected shortfalls need.

#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace pdd::impairment {

/// Where a path has two outcomes, they are numbered 2 * path + side.
struct Outcome {
  double provision;
  std::uint64_t path;
  /// How many plain paths it stands for.
  float weight = 1;
  /// Under importance sampling, where it lies along the tilted direction.
  float score = 0;
};

/// A total order, so that which paths form a tail never depends on who simulated them.
inline bool is_worse(const Outcome& a, const Outcome& b) {
  return a.provision > b.provision || (a.provision == b.provision && a.path < b.path);
}

inline constexpr double kNoGuess = std::numeric_limits<double>::infinity();

/// Keeps the worst outcomes offered: at least a weight of `capacity`, and all those above `guess`.
/// Outcomes of zero are not stored: whatever is missing from a short tail is taken to be zero.
class Tail {
 public:
  Tail(std::size_t capacity, double guess) : capacity_(capacity), guess_(guess), room_(capacity) {}

  bool wants(double provision) const { return provision > 0 && provision >= floor_.provision; }
  void offer(const Outcome& outcome) {
    if (!is_worse(outcome, floor_)) return;
    outcomes_.push_back(outcome);
    if (outcomes_.size() > room_ + room_ / 2) trim();
  }
  /// Hands them over, in no order.
  std::vector<Outcome> release();
  /// What a smaller capacity would have kept, worst first.
  std::vector<Outcome> sorted(std::size_t capacity) const;

 private:
  void trim();

  std::size_t capacity_;
  double guess_;
  std::size_t room_;
  Outcome floor_{0, 0};
  std::vector<Outcome> outcomes_;
};

/// Where a tail ends: worse outcomes count in full and this one by `weight`, out of `size`.
struct TailEdge {
  Outcome outcome;
  double weight;
  double size;

  /// What an outcome counts for in the tail, less what it did when the edge was at `guess`.
  double uncounted(const Outcome& other, double guess) const {
    const double counted = other.provision > guess ? other.weight : 0;
    if (other.path == outcome.path && outcome.provision > 0) return weight - counted;
    return (is_worse(other, outcome) ? other.weight : 0) - counted;
  }
};

struct TailMeasures {
  TailEdge edge;
  /// How many outcomes are worse than the edge.
  std::size_t beyond;
  double quantile_low, quantile_high;
  double shortfall, shortfall_low, shortfall_high;
  double effective_paths;
};

struct TailQuestion {
  double level;
  /// The weight of all outcomes, on average.
  std::uint64_t paths;
  /// Outcomes whose numbers have the same quotient by this form one independent sample.
  std::size_t group;
  /// If so, a group holds twice as many outcomes as paths.
  bool is_weighted;
  /// Half the width of a confidence interval, in standard errors.
  double reach;
};

/// The weight of the worst outcomes that the answer may need.
std::size_t tail_capacity(const TailQuestion& question);

/// `worst` is sorted, worst first. No provision can exceed `ceiling`.
TailMeasures measure_tail(std::span<const Outcome> worst, const TailQuestion& question,
                          double ceiling);

}  // namespace pdd::impairment
