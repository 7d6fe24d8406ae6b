#include "impairment/exact/discrete.hpp"

#include <array>
#include <numbers>

#include "support/normal.hpp"

namespace pdd::impairment {
namespace {

constexpr std::size_t kRecentDeficits = 16;
// Under this deviation in one step, a line is taken to move with its drift alone.
constexpr double kStill = 1e-13;

using Panel = std::array<double, kPanelNodes>;

// The closing test alone, from a normal position at the next observation.
ExactValue plain_value(const Walk& walk, double position, double spread) {
  const double root = std::sqrt(walk.steps + spread * spread);
  const double room = (walk.limit - position - walk.drift * walk.steps) / root;
  const Panel nodes{};
  Panel loss, probability;
  PDD_KERNEL(plain_values)
  ({0, room, walk.deviation * root, walk.recoverable}, nodes.data(), kPanelNodes,
   {loss.data(), probability.data()});
  return {loss[0], probability[0]};
}

// How many Chebyshev points interpolate within 1e-9, over drifts that move the closing value by up
// to `reach` deviations either way. The n-th derivative of a normal law grows as sqrt(n!).
std::size_t interpolation_points(double reach, std::size_t most) {
  std::size_t points = 1;
  for (double error = reach; error > 1e-9 && points < most;) {
    error *= reach / 2 / std::sqrt(static_cast<double>(++points));
  }
  return points;
}

}  // namespace

DiscreteFormula::Case DiscreteFormula::make_case(const Line& line, const Rule& rule,
                                                 double horizon) const {
  const double step = observation_step(rule);
  const int steps = observations_left(rule, horizon) - 1;
  const double first = horizon - steps * step;
  const double deviation = std::max(line.volatility * std::sqrt(step), kStill);
  const double trend = line.rate - line.dividend_yield - line.volatility * line.volatility / 2;
  const double earned = log_growth(curve_, first);
  const double forward = steps > 0 ? (log_growth(curve_, horizon) - earned) / steps : 0;
  const double barrier = log_cost_ratio(line) + std::log(rule.barrier);
  return {.position = (trend * first + earned - barrier) / deviation,
          .spread = std::sqrt(first / step),
          .walk = {.steps = steps,
                   .deviation = deviation,
                   .drift = (trend * step + forward) / deviation,
                   .limit = std::log(closing_level(rule) / rule.barrier) / deviation,
                   .recoverable = rule.recovery * closing_level(rule)}};
}

const Deficit& DiscreteFormula::deficit(const Walk& walk) {
  const auto known = std::ranges::find(recent_, walk, &Deficit::walk);
  if (known != recent_.end()) return *known;
  worker_.checkpoint();
  if (recent_.size() == kRecentDeficits) recent_.pop_front();
  return recent_.emplace_back(walk, worker_);
}

// For a first observation too near for the deficit's nodes to resolve its law; and for a drift so
// strong that only the first and last observations matter.
ExactValue DiscreteFormula::over_first_observation(const Case& item) {
  const Walk& walk = item.walk;
  const double top = std::min(-item.position / item.spread, 8.0);
  if (top <= -8) return {};
  std::vector<double> cuts{-8, top};
  const double at_limit = (walk.limit - walk.drift * walk.steps - item.position) / item.spread;
  for (const double away : {-8, -4, 0, 4, 8}) {
    for (const double cut : {away, at_limit + away * std::sqrt(walk.steps) / item.spread}) {
      if (cut > -8 && cut < top) cuts.push_back(cut);
    }
  }
  std::ranges::sort(cuts);
  Walk shorter = walk;
  --shorter.steps;
  const bool is_watched = shorter.steps > 0 && std::abs(walk.drift) <= kNormalReach;
  const Deficit* const later = is_watched ? &deficit(shorter) : nullptr;

  const support::GaussRule& gauss = panel_rule();
  ExactValue value;
  for (std::size_t panel = 1; panel < cuts.size(); ++panel) {
    const double width = cuts[panel] - cuts[panel - 1];
    Panel z, positions, loss, probability;
    for (std::size_t i = 0; i < kPanelNodes; ++i) {
      z[i] = cuts[panel - 1] + width * gauss.nodes[i];
      positions[i] = item.position + item.spread * z[i];
    }
    PDD_KERNEL(plain_values)
    (walk.plain_test(walk.steps), positions.data(), kPanelNodes, {loss.data(), probability.data()});
    for (std::size_t i = 0; i < kPanelNodes; ++i) {
      const ExactValue less = later ? later->mean(positions[i] + walk.drift, 1) : ExactValue{};
      const double mass = width * gauss.weights[i] * support::normal_density(z[i]);
      value.loss += mass * (loss[i] - less.loss);
      value.probability += mass * (probability[i] - less.probability);
    }
  }
  return value;
}

// The cases' walks differ in their drift alone, under a curve. A few drifts then stand for all.
std::vector<ExactValue> DiscreteFormula::deficits(std::span<const Case> cases) {
  std::vector<ExactValue> found(cases.size());
  if (cases.empty()) return found;
  const auto [low, high] = std::ranges::minmax(cases, {}, [](auto& c) { return c.walk.drift; });
  const double half = (high.walk.drift - low.walk.drift) / 2;
  const std::size_t points = interpolation_points(half * std::sqrt(low.walk.steps), cases.size());
  if (points == cases.size()) {
    for (std::size_t i = 0; i < cases.size(); ++i) {
      found[i] = deficit(cases[i].walk).mean(cases[i].position, cases[i].spread);
    }
    return found;
  }
  std::vector<double> drifts;
  for (std::size_t point = 0; point < points; ++point) {
    const double share = (static_cast<double>(point) + 0.5) / static_cast<double>(points);
    drifts.push_back(low.walk.drift + half * (1 + std::cos(std::numbers::pi * share)));
  }
  for (const double drift : drifts) {
    Walk walk = low.walk;
    walk.drift = drift;
    const Deficit& at_point = deficit(walk);
    for (std::size_t i = 0; i < cases.size(); ++i) {
      double weight = 1;
      for (const double other : drifts) {
        if (other != drift) weight *= (cases[i].walk.drift - other) / (drift - other);
      }
      const ExactValue mean = at_point.mean(cases[i].position, cases[i].spread);
      found[i].loss += weight * mean.loss;
      found[i].probability += weight * mean.probability;
    }
  }
  return found;
}

std::vector<ExactValue> DiscreteFormula::values(const Line& line, const Rule& rule,
                                                std::span<const double> horizons) {
  std::vector<ExactValue> found(horizons.size());
  std::vector<Case> ordinary;
  std::vector<std::size_t> columns;
  for (std::size_t column = 0; column < horizons.size(); ++column) {
    if (is_cleared(line, column, horizons[column], rule)) continue;
    const Case item = make_case(line, rule, horizons[column]);
    const Walk& walk = item.walk;
    if (walk.deviation == kStill || item.spread == 0 || line.spot == 0 || line.cost == 0) {
      const double end = item.position + walk.drift * walk.steps - walk.limit;
      if (item.position > 0 || end > 0) continue;
      const double loss = 1 - walk.recoverable * std::exp(walk.deviation * end);
      found[column] = {loss, loss > 0 ? 1.0 : 0.0};
    } else if (walk.steps == 0) {
      found[column] = plain_value(walk, item.position, item.spread);
    } else if (walk.steps + 1 < rule.observations || item.spread < 1 - 1e-9 ||
               std::abs(walk.drift) > kNormalReach) {
      found[column] = over_first_observation(item);
    } else {
      ordinary.push_back(item);
      columns.push_back(column);
    }
  }
  const std::vector<ExactValue> less = deficits(ordinary);
  for (std::size_t i = 0; i < ordinary.size(); ++i) {
    const ExactValue plain =
        plain_value(ordinary[i].walk, ordinary[i].position, ordinary[i].spread);
    found[columns[i]] = {plain.loss - less[i].loss, plain.probability - less[i].probability};
  }
  return found;
}

}  // namespace pdd::impairment
