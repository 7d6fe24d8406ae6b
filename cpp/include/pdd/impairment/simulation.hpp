#pragma once
// The provision of a portfolio by Monte Carlo. One seed gives the same bits on any number of
// threads.

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/impairment/dependence.hpp"
#include "pdd/impairment/line.hpp"
#include "pdd/impairment/paths.hpp"
#include "pdd/impairment/rule.hpp"
#include "pdd/rates/curve.hpp"

namespace pdd::impairment {

struct Portfolio {
  std::span<const Line> lines;
  /// Closing dates in years from now, rising.
  std::span<const double> closings;
  Rule rule = {};
  Dependence dependence = {};
  const rates::Curve* curve = nullptr;
};

/// `bridge` accounts for what happens between grid points; `naive` looks at grid points only.
enum class Method : std::uint8_t { bridge, naive };

/// Of the draws and the paths. Sums are always in 64 bits. Each precision has its own draws.
enum class Precision : std::uint8_t { automatic, float64, float32 };

struct Settings {
  Method method = Method::bridge;
  std::uint64_t paths = 1'000'000;
  std::uint64_t seed = 0;
  /// Steps in each window. 0 means one for `bridge`; for `naive`, the rule's observations or 126.
  int steps = 0;
  /// `euler` needs `naive`.
  Scheme scheme = Scheme::exact;
  /// Paths come in mirrored pairs, and an odd number of them is rounded up.
  bool antithetic = false;
  /// Asks for charges and reversals. These, `levels` and `carry` draw each window's maximum;
  /// otherwise paths are weighted by their probability of staying under the barrier.
  bool charges = false;
  /// Probabilities such as 0.995, at which to give quantiles and expected shortfalls.
  std::span<const double> levels = {};
  /// Of the intervals around those.
  double confidence = 0.95;
  /// If above 0, stops before `paths` once no closing's standard error exceeds it.
  double target_error = 0;
  /// `automatic` is `float32` with a `tail_error`, and otherwise `float64`.
  Precision precision = Precision::automatic;
  /// Gives each path a weighted twin in each closing's tail, and takes the means from the formula
  /// where it applies. Not with `euler` or `antithetic`. If unset, a `tail_error` turns it on.
  std::optional<bool> importance = {};
  /// If above 0, stops before `paths` once each quantile's interval is within this share of it.
  double tail_error = 0;
  /// False leaves `Forecast::contribution` empty, and spares the tails a second simulation.
  bool contributions = true;
  /// Draws the maxima of correlated underlyings inside a step with that same correlation. Drawn
  /// independently, they leave quantiles up to 2% too low. If unset, a `tail_error` turns it on.
  std::optional<bool> joint_maxima = {};
};

/// Means, with their standard errors.
struct Estimates {
  std::vector<double> mean;
  std::vector<double> standard_error;
};

/// Values with the ends of their confidence intervals.
struct Intervals {
  std::vector<double> value;
  std::vector<double> low;
  std::vector<double> high;
};

/// What became of `target_error` and `tail_error`.
enum class Accuracy : std::uint8_t {
  reached,       ///< Or neither was asked for.
  out_of_paths,  ///< More `paths` would help.
  out_of_memory  ///< No more outcomes can be kept: ask for less accuracy or fewer closings.
};

/// Arrays are row-major. Amounts are undiscounted.
struct Forecast {
  /// With a `tail_error`, the closings that were accurate first may have had fewer.
  std::uint64_t paths = 0;
  /// By closing. The charge and the reversal are empty if no maximum was drawn.
  Estimates provision, charge, reversal;
  /// Of the sum of the provisions over all closings.
  double cumulative_standard_error = 0;
  /// Closings by lines.
  std::vector<double> line_provision, line_probability;
  /// Levels by closings.
  Intervals quantile, shortfall;
  /// Levels by closings by lines; over lines, they sum to the shortfall.
  std::vector<double> contribution;
  /// Levels by closings: how many plain paths would give the quantile as accurately.
  std::vector<double> effective_paths;
  /// The sampler that ran.
  Precision precision = Precision::float64;
  bool importance = false;
  /// False too if there were no maxima, or no correlation to give them.
  bool joint_maxima = false;
  /// The figures and their intervals are valid either way.
  Accuracy accuracy = Accuracy::reached;
};

Forecast simulate(const Portfolio& portfolio, const Settings& settings = {},
                  const Control& control = {});

}  // namespace pdd::impairment
