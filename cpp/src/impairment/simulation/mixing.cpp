#include "impairment/simulation/mixing.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <string>

#include "impairment/simulation/brownian_kernel.hpp"
#include "impairment/simulation/correlation_root.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::require;

constexpr double kPerfect = 1 - 1e-12;
constexpr std::size_t kMaxUnderlyings = 100'000;

double squared_length(std::span<const double> row) {
  return std::inner_product(row.begin(), row.end(), row.begin(), 0.0);
}

// `weights(driver, column)` has `common` columns.
void pack(const auto& weights, std::size_t common, Mixing& mixing) {
  mixing.common = common;
  for (std::size_t first = 0; first < mixing.drivers; first += kPanelRows) {
    const std::size_t end = std::min(first + kPanelRows, mixing.drivers);
    const auto is_zero = [&](std::size_t column) {
      for (std::size_t row = first; row < end; ++row) {
        if (weights(row, column) != 0) return false;
      }
      return true;
    };
    std::size_t columns = common;
    while (columns > 0 && is_zero(columns - 1)) --columns;
    mixing.panel_columns.push_back(columns);
  }
  const auto& widths = mixing.panel_columns;
  mixing.panels.resize(kPanelRows * std::reduce(widths.begin(), widths.end()));
  double* entries = mixing.panels.data();
  for (std::size_t first = 0; first < mixing.drivers; first += kPanelRows) {
    const std::size_t rows = std::min(kPanelRows, mixing.drivers - first);
    for (std::size_t column = 0; column < widths[first / kPanelRows]; ++column) {
      for (std::size_t row = 0; row < rows; ++row) entries[row] = weights(first + row, column);
      entries += kPanelRows;
    }
  }
}

void from_correlation(MatrixView<const double> view, const Control& control, Mixing& mixing) {
  const CorrelationRoot root(view, control);
  pack(root, root.rank(), mixing);
  auto& driver = mixing.driver_of_underlying;
  for (std::uint32_t row = 0; row < view.rows; ++row) driver[root.source_of(row)] = row;
  for (std::size_t i = 0; i < view.rows; ++i) {
    const auto twin = std::ranges::find_if(view.row(i), [](double x) { return x >= kPerfect; });
    if (twin != view.row(i).end()) driver[i] = driver[twin - view.row(i).begin()];
  }
}

void from_loadings(MatrixView<const double> view, Mixing& mixing) {
  require("loadings", view.values(), support::Range::kFinite);
  pack(view, view.cols, mixing);
  std::map<std::vector<double>, std::uint32_t> without_own_risk;
  for (std::uint32_t i = 0; i < view.rows; ++i) {
    const auto row = view.row(i);
    const double explained = squared_length(row);
    if (explained > 1 + kCorrelationRounding) {
      throw InputError("the squares of row " + std::to_string(i) + " of loadings sum to " +
                       support::show(explained) + ", more than 1");
    }
    mixing.own.push_back(std::sqrt(std::max(1 - explained, 0.0)));
    if (explained < kPerfect) continue;
    mixing.driver_of_underlying[i] =
        without_own_risk.emplace(std::vector(row.begin(), row.end()), i).first->second;
  }
}

}  // namespace

std::size_t Mixing::rows() const { return std::max(drivers, panel_columns.size() * kPanelRows); }

Mixing make_mixing(std::span<const Line> lines, const Dependence& dependence,
                   const Control& control) {
  require(!lines.empty(), "there are no lines");
  require(dependence.correlation.empty() || dependence.loadings.empty(),
          "give correlation or loadings, not both");
  const std::size_t used = std::ranges::max(lines, {}, &Line::underlying).underlying + 1ULL;
  const auto given = dependence.correlation.empty() ? dependence.loadings : dependence.correlation;
  Mixing mixing;
  mixing.drivers = given.empty() ? used : given.rows;
  support::require_at_most("underlyings", static_cast<double>(mixing.drivers), kMaxUnderlyings);
  require(used <= mixing.drivers, "a line's underlying has no row in correlation or loadings");
  mixing.driver_of_underlying.resize(mixing.drivers);
  std::iota(mixing.driver_of_underlying.begin(), mixing.driver_of_underlying.end(), 0);
  if (!dependence.correlation.empty()) {
    from_correlation(dependence.correlation, control, mixing);
  } else if (!dependence.loadings.empty()) {
    from_loadings(dependence.loadings, mixing);
  } else {
    mixing.own.assign(mixing.drivers, 1);
  }
  return mixing;
}

// Two shares peak at different times, so their maxima are less correlated than they are. The share
// that is kept is fitted to simulations on 64 steps; the result is still a correlation matrix.
Mixing make_mixing_of_maxima(std::span<const Line> lines, const Dependence& dependence,
                             const Control& control) {
  const auto share_kept = [](double correlation) { return 0.7 + 0.3 * correlation * correlation; };
  const bool has_factors = dependence.correlation.empty();
  const auto given = has_factors ? dependence.loadings : dependence.correlation;
  std::vector<double> entries(given.values().begin(), given.values().end());
  const MatrixView<double> weakened{entries.data(), given.rows, given.cols};
  if (!has_factors) {
    for (double& entry : entries) entry = std::clamp(entry * share_kept(entry), -1.0, 1.0);
    return make_mixing(lines, {.correlation = weakened}, control);
  }
  // What the factors explain of a share is its correlation with another of the same loadings.
  for (std::size_t row = 0; row < given.rows; ++row) {
    const double scale = std::sqrt(share_kept(std::min(squared_length(given.row(row)), 1.0)));
    for (double& loading : weakened.row(row)) loading *= scale;
  }
  return make_mixing(lines, {.loadings = weakened}, control);
}

std::vector<double> covariances_with(const Mixing& mixing, std::span<const double> weights) {
  std::vector<double> padded(mixing.rows()), covariances(mixing.rows());
  std::ranges::copy(weights, padded.begin());
  std::vector<double> scratch(mixing.common * kPanelRows);
  PDD_KERNEL(multiply_by_square)
  ({mixing.panels.data(), mixing.panel_columns.data(), mixing.panel_columns.size()}, padded.data(),
   mixing.common, scratch.data(), covariances.data());
  for (std::size_t driver = 0; driver < mixing.own.size(); ++driver) {
    covariances[driver] += mixing.own[driver] * mixing.own[driver] * weights[driver];
  }
  covariances.resize(mixing.drivers);
  return covariances;
}

}  // namespace pdd::impairment
