#include "impairment/grid.hpp"

#include <utility>

#include "impairment/model.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

constexpr int kDailySteps = 126;
constexpr double kMaxSteps = 1e6;

int steps_per_window(const Rule& rule, const Settings& settings) {
  if (settings.steps > 0) return settings.steps;
  if (settings.method == Method::bridge) return 1;
  return rule.observations > 0 ? rule.observations : kDailySteps;
}

// Euler's error depends on every step, so the time between windows is cut as finely as they are.
std::vector<double> with_gaps_filled(const std::vector<double>& dates, double longest) {
  support::require_at_most("the number of steps in all", dates.back() / longest, kMaxSteps);
  std::vector<double> filled{0};
  for (std::size_t i = 1; i < dates.size(); ++i) {
    const double gap = dates[i] - dates[i - 1];
    const int parts = static_cast<int>(std::ceil(gap / longest - 1e-6));
    for (int part = 1; part < parts; ++part) filled.push_back(dates[i - 1] + gap * part / parts);
    filled.push_back(dates[i]);
  }
  return filled;
}

}  // namespace

Grid make_grid(const Portfolio& portfolio, const Settings& settings) {
  const Rule& rule = portfolio.rule;
  const int steps = steps_per_window(rule, settings);
  const double spacing = (rule.window > 0 ? rule.window : 1) / steps;
  const int looks = has_window(rule) ? steps : 0;
  support::require_at_most("the number of steps in all",
                           (looks + 1.0) * static_cast<double>(portfolio.closings.size()),
                           kMaxSteps);

  std::vector<double> dates{0};
  for (const double closing : portfolio.closings) {
    for (int back = 0; back <= looks; ++back)
      dates.push_back(std::max(closing - back * spacing, 0.0));
  }
  std::ranges::sort(dates);
  const auto same = [](double a, double b) { return std::abs(b - a) <= kSameTime; };
  dates.erase(std::unique(dates.begin(), dates.end(), same), dates.end());
  if (settings.scheme == Scheme::euler) dates = with_gaps_filled(dates, spacing);

  Grid grid;
  for (std::size_t i = 1; i < dates.size(); ++i) {
    grid.steps.push_back({dates[i - 1],
                          dates[i],
                          log_growth(portfolio.curve, dates[i - 1]),
                          log_growth(portfolio.curve, dates[i]),
                          {}});
  }
  // How many steps end on or before a date.
  const auto steps_until = [&](double date) {
    return static_cast<std::size_t>(
        std::upper_bound(dates.begin() + 1, dates.end(), date + kSameTime) - dates.begin() - 1);
  };
  std::vector<std::size_t> open(grid.steps.size());
  for (std::uint32_t closing = 0; closing < portfolio.closings.size(); ++closing) {
    const double date = portfolio.closings[closing];
    const std::size_t end = steps_until(date);
    grid.steps[end - 1].closing = static_cast<int>(closing);
    const std::size_t first = looks > 0 ? steps_until(date - rule.window) : end;
    bool opens = true;
    for (std::size_t i = first; i < end; ++i) {
      // Overlapping windows put their dates in each other's way; `naive` looks at its own only.
      const double back = date - grid.steps[i].end;
      if (settings.method == Method::bridge || same(back, std::round(back / spacing) * spacing)) {
        grid.steps[i].watches.push_back({closing, std::exchange(opens, false)});
      }
      if (end - first > 1) grid.open_windows = std::max(grid.open_windows, ++open[i]);
    }
    support::require_at_most("the number of overlapping windows",
                             static_cast<double>(grid.open_windows), 64);
  }
  return grid;
}

}  // namespace pdd::impairment
