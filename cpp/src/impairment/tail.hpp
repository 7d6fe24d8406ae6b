#pragma once
// The worst outcomes at one closing: all that quantiles and expected shortfalls need.

#include <cstdint>
#include <vector>

namespace pdd::impairment {

/// Mirrored paths are numbered 2 * pair + side.
struct Outcome {
  double provision;
  std::uint64_t path;
};

/// A total order, so that which paths form a tail never depends on who simulated them.
inline bool is_worse(const Outcome& a, const Outcome& b) {
  return a.provision > b.provision || (a.provision == b.provision && a.path < b.path);
}

/// Keeps at least the `capacity` worst outcomes offered. Zeros go without saying.
class Tail {
 public:
  explicit Tail(std::size_t capacity) : capacity_(capacity) {}

  void offer(const Outcome& outcome) {
    if (!is_worse(outcome, floor_)) return;
    outcomes_.push_back(outcome);
    if (outcomes_.size() > capacity_ + capacity_ / 2) trim();
  }
  /// Hands over the `capacity` worst, in no order.
  std::vector<Outcome> release();

 private:
  void trim();

  std::size_t capacity_;
  Outcome floor_{0, 0};
  std::vector<Outcome> outcomes_;
};

/// Where a tail ends: worse outcomes count in full and this one by `weight`, out of `size`.
struct TailEdge {
  Outcome outcome;
  double weight;
  double size;
};

struct TailMeasures {
  TailEdge edge;
  double quantile_low, quantile_high;
  double shortfall, shortfall_low, shortfall_high;
};

struct TailQuestion {
  double level;
  std::uint64_t paths;
  std::size_t sides;
  /// Half the width of a confidence interval, in standard errors.
  double reach;
};

/// How many of the worst outcomes the answer may need.
std::size_t tail_capacity(const TailQuestion& question);

/// `worst` is sorted, worst first. No provision can exceed `ceiling`.
TailMeasures measure_tail(const std::vector<Outcome>& worst, const TailQuestion& question,
                          double ceiling);

}  // namespace pdd::impairment
