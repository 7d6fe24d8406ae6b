#include "impairment/simulation/plan.hpp"

#include "impairment/model.hpp"
#include "impairment/tail/pool.hpp"
#include "pdd/random.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::require;
using support::require_at_most;

constexpr double kMaxLines = 1e5;
constexpr double kMaxLineClosings = 1e7;
constexpr double kMaxTileValues = 2.5e8;

Leg make_leg(const Line& line, std::size_t side, const Plan& plan,
             std::span<const double> closings) {
  const Rule rule = rule_of(line, plan.rule);
  const double to_cost = log_cost_ratio(line);
  std::size_t cleared = 0;
  while (cleared < closings.size() && is_cleared(line, cleared, closings[cleared], rule)) ++cleared;
  return {.line = line,
          .side = side,
          .driver = plan.mixing.driver_of_underlying[line.underlying],
          .maximum = plan.mixing.driver_of_underlying[line.underlying],
          .schedule = plan.grid.schedule_of(line, plan.rule),
          .barrier = to_cost + std::log(rule.barrier),
          .limit = to_cost + std::log(closing_level(rule)),
          .carry_limit = rule.carry ? to_cost - 2 * kTie : -kFar,
          .recovery = rule.recovery,
          .recovery_at_limit = rule.recovery * closing_level(rule),
          .observation_step = observation_step(rule),
          .cleared = cleared};
}

Settings decided(const Portfolio& portfolio, Settings settings) {
  validate(portfolio);
  require(settings.paths >= (settings.antithetic ? 4 : 2),
          "paths must be at least 2, or 4 if antithetic, to give a standard error");
  require_at_most("paths", static_cast<double>(settings.paths), static_cast<double>(kMaxPaths));
  require("steps", settings.steps, support::Range::kNonNegative);
  require(settings.scheme == Scheme::exact || settings.method == Method::naive,
          "the euler scheme needs the naive method: the bridge assumes exact steps");
  const bool hurries = settings.tail_error > 0;
  const bool can_tilt = settings.scheme == Scheme::exact && !settings.antithetic;
  const bool importance =
      settings.importance.value_or(hurries && can_tilt && settings.paths >= kFewestTilted);
  require(can_tilt || !importance,
          "importance sampling works with neither antithetic paths nor the euler scheme");
  require(!importance || settings.paths >= kFewestTilted,
          "importance sampling needs at least 1,024 paths");
  settings.importance = importance;
  settings.joint_maxima = settings.joint_maxima.value_or(hurries);
  if (settings.precision == Precision::automatic) {
    settings.precision = hurries ? Precision::float32 : Precision::float64;
  }
  return settings;
}

bool draws_joint_maxima(const Plan& plan) {
  return plan.settings.joint_maxima == true && plan.outcomes && plan.mixing.drivers > 1 &&
         plan.mixing.common > 0 && std::ranges::any_of(plan.grid.steps, &Step::is_bridged);
}

// A tile should stay in the cache, and a pool holds twice as many rows.
std::size_t doubles_in_a_row(std::size_t rows, bool is_pooled) {
  const std::size_t usual = rows <= 64 ? 256 : rows <= 256 ? 128 : rows <= 40'000 ? 64 : 32;
  return is_pooled ? std::max<std::size_t>(usual / 2, 32) : usual;
}

// The most closings whose twins are under way together.
std::size_t most_twins(const Plan& plan) {
  std::size_t most = 0;
  for (std::size_t closing = 0; closing < plan.directions.size(); ++closing) {
    const auto has_started = [&](const Direction& direction) {
      return direction.first_step <= plan.grid.last_step[closing];
    };
    const auto later = std::span(plan.directions).subspan(closing);
    most = std::max<std::size_t>(most, std::ranges::count_if(later, has_started));
  }
  return most;
}

}  // namespace

void validate(const Portfolio& portfolio) {
  require(!portfolio.lines.empty(), "there are no lines");
  validate(portfolio.rule);
  validate(portfolio.lines);
  validate_times("closings", portfolio.closings);
  require(portfolio.closings.front() > 2 * kSameTime, "the first closing must lie in the future");
  const auto lines = static_cast<double>(portfolio.lines.size());
  require_at_most("the number of lines", lines, kMaxLines);
  require_at_most("lines times closings", lines * static_cast<double>(portfolio.closings.size()),
                  kMaxLineClosings);
}

Plan::Plan(const Portfolio& portfolio, const Settings& given, std::span<const Line> lines,
           bool needs_each_loss, const Control& control)
    : rule(portfolio.rule),
      settings(decided(portfolio, given)),
      mixing(make_mixing(lines, portfolio.dependence, control)),
      grid(make_grid(portfolio, settings)),
      closings(portfolio.closings.size()),
      sides(settings.antithetic ? 2 : 1),
      outcomes(settings.charges || rule.carry || !settings.levels.empty()),
      keeps_losses(outcomes || needs_each_loss),
      is_single(settings.precision == Precision::float32),
      importance(settings.importance == true) {
  for (const Line& line : lines) {
    for (std::size_t side = 0; side < sides; ++side) {
      legs.push_back(make_leg(line, side, *this, portfolio.closings));
    }
  }
  if (is_single) mixing.copy_to_single();
  std::vector<support::Task> tasks;
  if (importance && !settings.levels.empty()) {
    tasks.emplace_back([&](const Control& own) { directions = find_directions(*this, own); });
  }
  if (draws_joint_maxima(*this)) {
    tasks.emplace_back([&](const Control& own) {
      mixing_of_maxima = make_mixing_of_maxima(lines, portfolio.dependence, own);
      if (is_single) mixing_of_maxima->copy_to_single();
    });
  }
  support::side_by_side(tasks, control);
  for (Leg& leg : legs) {
    if (mixing_of_maxima) leg.maximum = mixing_of_maxima->driver_of_underlying[leg.line.underlying];
  }
  is_pooled = can_pool(portfolio, *this);

  const std::size_t rows = std::max(legs.size(), mixing.drivers);
  const std::size_t doubles = doubles_in_a_row(rows, is_pooled);
  width = is_single ? 2 * doubles : doubles;
  const std::size_t twins = most_twins(*this);
  const std::size_t held = legs.size() * grid.open_windows + mixing.drivers * grid.slots;
  require_at_most("the working memory for so many lines and overlapping windows, in values",
                  static_cast<double>(doubles * (held + twins * (held + 3 * rows))),
                  kMaxTileValues);
  const double step_cost = static_cast<double>(legs.size() * (1 + twins)) +
                           2 * static_cast<double>(mixing.common + mixing.own.size()) +
                           0.05 * static_cast<double>(mixing.panels.size());
  tile_cost = step_cost * static_cast<double>(doubles * grid.steps.size());
}

}  // namespace pdd::impairment
