#include "impairment/walk.hpp"

#include "impairment/model.hpp"
#include "pdd/random.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::require;
using support::require_at_most;

constexpr double kMaxLines = 1e5;
constexpr double kMaxLineClosings = 1e7;
constexpr double kMaxTileValues = 2.5e8;

Leg make_leg(const Line& line, std::size_t side, const Plan& plan) {
  const Rule& rule = plan.rule;
  const double to_cost = log_cost_ratio(line);
  const double shift =
      plan.settings.method == Method::bridge ? barrier_shift(rule, line.volatility) : 0;
  return {.line = line,
          .side = side,
          .driver = plan.mixing.driver_of_underlying[line.underlying],
          .log_barrier = to_cost + std::log(rule.barrier) + shift,
          .payoff = {.cost = line.cost,
                     .recoverable = rule.recovery * line.spot,
                     .limit = to_cost + std::log(closing_level(rule)),
                     .carry_limit = rule.carry ? to_cost - 2 * kTie : -kFar}};
}

Settings validated(const Portfolio& portfolio, const Settings& settings) {
  validate(portfolio);
  require(settings.paths >= (settings.antithetic ? 4 : 2),
          "paths must be at least 2, or 4 if antithetic, to give a standard error");
  require_at_most("paths", static_cast<double>(settings.paths), static_cast<double>(kMaxPaths));
  require("steps", settings.steps, support::Range::kNonNegative);
  require(settings.scheme == Scheme::exact || settings.method == Method::naive,
          "the euler scheme needs the naive method: the bridge assumes exact steps");
  return settings;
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
      settings(validated(portfolio, given)),
      mixing(make_mixing(lines, portfolio.dependence, control)),
      grid(make_grid(portfolio, settings)),
      closings(portfolio.closings.size()),
      sides(settings.antithetic ? 2 : 1),
      outcomes(settings.charges || rule.carry || !settings.levels.empty()),
      keeps_losses(outcomes || needs_each_loss) {
  for (const Line& line : lines) {
    for (std::size_t side = 0; side < sides; ++side) legs.push_back(make_leg(line, side, *this));
  }
  const std::size_t rows = std::max(legs.size(), mixing.drivers);
  width = rows <= 64 ? kMaxTileWidth : rows <= 256 ? 128 : rows <= 40'000 ? 64 : 32;
  require_at_most("the working memory for so many lines and overlapping windows, in values",
                  static_cast<double>(legs.size() * width * grid.open_windows), kMaxTileValues);
  const double step_cost = static_cast<double>(legs.size()) +
                           2 * static_cast<double>(mixing.common + mixing.own.size()) +
                           0.05 * static_cast<double>(mixing.panels.size());
  tile_cost = step_cost * static_cast<double>(width * grid.steps.size());
}

Walker::Walker(const Plan& plan)
    : plan_(plan),
      brownian_(plan.mixing, plan.settings.seed, plan.width),
      present_(plan.width),
      totals_(plan.sides * plan.width),
      charges_(plan.width),
      losses_((plan.keeps_losses ? plan.legs.size() : 1) * plan.width),
      alive_(plan.grid.open_windows * plan.legs.size() * plan.width),
      scratch_(plan.width),
      zeros_(plan.width),
      euler_values_(plan.settings.scheme == Scheme::euler ? plan.legs.size() * plan.width : 0),
      euler_logs_(plan.width) {}

void Walker::walk(std::uint64_t first_path, std::size_t count, const Visitor& visitor,
                  const support::Worker& worker) {
  brownian_.restart(first_path);
  run(count, visitor, worker);
}

void Walker::walk(std::span<const std::uint64_t> paths, const Visitor& visitor,
                  const support::Worker& worker) {
  brownian_.restart(paths);
  run(paths.size(), visitor, worker);
}

void Walker::run(std::size_t count, const Visitor& visitor, const support::Worker& worker) {
  const std::size_t width = plan_.width;
  if (count != count_) {
    for (std::size_t path = 0; path < width; ++path) present_[path] = path < count ? 1 : 0;
    count_ = count;
  }
  std::ranges::fill(euler_values_, 1);
  for (std::size_t leg = 0; plan_.outcomes && leg < plan_.legs.size(); ++leg) {
    const double opening = plan_.legs[leg].line.opening_provision;
    for (std::size_t path = 0; path < width; ++path) {
      losses_[leg * width + path] = opening * present_[path];
    }
  }
  const bool draws = plan_.outcomes && plan_.settings.method == Method::bridge;
  const double step_cost = plan_.tile_cost / static_cast<double>(plan_.grid.steps.size());
  for (const Step& step : plan_.grid.steps) {
    work_since_checkpoint_ += step_cost;
    if (work_since_checkpoint_ > 1e6) {
      work_since_checkpoint_ = 0;
      worker.checkpoint();
    }
    brownian_.advance(step.end - step.start);
    const bool closes = step.closing >= 0;
    if (!closes && step.watches.empty() && euler_values_.empty()) continue;
    if (draws && !step.watches.empty()) brownian_.draw_maxima();
    if (closes) std::ranges::fill(totals_, 0);
    if (closes && plan_.outcomes) std::ranges::fill(charges_, 0);
    const auto closing = static_cast<std::size_t>(step.closing);
    for (std::size_t leg = 0; leg < plan_.legs.size(); ++leg) {
      const LineSums sums = step_leg(step, leg);
      if (closes && visitor.after_leg) visitor.after_leg(closing, leg, sums);
    }
    if (closes) visitor.after_closing(closing);
  }
}

BarrierStep Walker::move(const Step& step, std::size_t index) {
  const Leg& leg = plan_.legs[index];
  const double volatility = leg.side == 0 ? leg.line.volatility : -leg.line.volatility;
  const double growth = leg.line.rate - leg.line.dividend_yield;
  const double time = step.end - step.start;
  const double* const before = brownian_.before(leg.driver);
  const double* const after = brownian_.after(leg.driver);
  if (!euler_values_.empty()) {
    const LogReturns change{growth * time + step.end_growth - step.start_growth, volatility, after};
    PDD_KERNEL(euler_step)
    (change, before, plan_.width, &euler_values_[index * plan_.width], euler_logs_.data());
    return {{}, {0, 1, euler_logs_.data()}, leg.log_barrier, 0};
  }
  const double drift = growth - volatility * volatility / 2;
  return {.start = {drift * step.start + step.start_growth, volatility, before},
          .end = {drift * step.end + step.end_growth, volatility, after},
          .barrier = leg.log_barrier,
          .crossing_rate = 2 / std::max(volatility * volatility * time, 1e-200)};
}

const double* Walker::watch(const BarrierStep& moved, const Watch& window, bool closes,
                            std::size_t leg) {
  const std::size_t width = plan_.width;
  double* const alive =
      window.opens && closes
          ? scratch_.data()
          : &alive_[(window.closing % plan_.grid.open_windows * plan_.legs.size() + leg) * width];
  const double* const was_alive = window.opens ? present_.data() : alive;
  if (plan_.settings.method == Method::naive) {
    PDD_KERNEL(check_end)(moved, was_alive, width, alive);
  } else if (plan_.outcomes) {
    const double* const exponentials = brownian_.exponentials(plan_.legs[leg].driver);
    PDD_KERNEL(draw_survival)(moved, exponentials, was_alive, width, alive);
  } else {
    PDD_KERNEL(weigh_survival)(moved, was_alive, width, alive);
  }
  return alive;
}

LineSums Walker::step_leg(const Step& step, std::size_t index) {
  const Leg& leg = plan_.legs[index];
  const std::size_t width = plan_.width;
  const BarrierStep moved = move(step, index);
  double* const total = &totals_[leg.side * width];
  const bool cleared =
      step.closing >= 0 &&
      is_cleared(leg.line, static_cast<std::size_t>(step.closing), step.end, plan_.rule);
  if (!plan_.keeps_losses && plan_.settings.method == Method::bridge && step.closing >= 0 &&
      step.watches.size() == 1 && step.watches.front().opens) {
    if (cleared) return {};
    return PDD_KERNEL(close_weighted)(moved, leg.payoff, count_, width, total);
  }
  const double* alive = present_.data();
  for (const Watch& window : step.watches) {
    const bool closes = static_cast<int>(window.closing) == step.closing;
    const double* const watched = watch(moved, window, closes, index);
    if (closes) alive = watched;
  }
  if (step.closing < 0) return {};
  return PDD_KERNEL(close_line)(moved.end, leg.payoff, cleared ? zeros_.data() : alive, width,
                                &losses_[plan_.keeps_losses ? index * width : 0], total,
                                plan_.outcomes ? charges_.data() : nullptr);
}

}  // namespace pdd::impairment
