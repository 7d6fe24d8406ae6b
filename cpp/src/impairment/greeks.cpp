#include "pdd/impairment/greeks.hpp"

#include <array>
#include <numeric>
#include <optional>

#include "impairment/model.hpp"
#include "impairment/simulation/sums.hpp"
#include "impairment/simulation/walk.hpp"
#include "pdd/impairment/exact.hpp"

namespace pdd::impairment {
namespace {

enum Greek : std::uint8_t { kDelta, kVega, kRho, kGreeks };
constexpr std::array<Estimates Greeks::*, kGreeks> kResults = {&Greeks::delta, &Greeks::vega,
                                                               &Greeks::rho};

// Bumps are shares of the volatility, which sets the scale on which the provision bends.
// The formula's are as small as rounding allows; a simulation's variance grows as they shrink.
constexpr double kExactBump = 1e-4;
constexpr double kGammaBump = 2e-3;
constexpr double kSimulatedBump = 0.02;

struct Bump {
  Line down, up;
  double width;
  // The line's share in the portfolio's Greek.
  double weight;
};

// Across a barrier that today's value is tested against, the provision drops to 0. So the bump
// stays on the spot's side: it shrinks, and at last moves off centre.
void keep_off_the_barrier(const Portfolio& portfolio, const Line& line, Bump& bump) {
  const Rule rule = rule_of(line, portfolio.rule);
  const std::size_t closing = line.cleared_closings;
  if (closing >= portfolio.closings.size() ||
      !sees_today(line, closing, portfolio.closings[closing], rule)) {
    return;
  }
  const auto is_under = [&](double spot) { return at_or_under(spot, rule.barrier, line.cost); };
  if (is_under(bump.down.spot) == is_under(bump.up.spot) || line.cost == 0) return;
  const double barrier = rule.barrier * line.cost;
  const double half = std::max(std::abs(line.spot - barrier), bump.width / 16);
  const double near = barrier * (is_under(line.spot) ? 1 : 1 + 4 * kTie);
  bump.down.spot = is_under(line.spot) ? near - 2 * half : near;
  bump.up.spot = is_under(line.spot) ? near : near + 2 * half;
  bump.width = bump.up.spot - bump.down.spot;
}

// A bump stops at the ends of a field's range, where the difference becomes one-sided.
std::vector<Bump> make_bumps(const Portfolio& portfolio, Greek greek, double size) {
  double value = 0;
  for (const Line& line : portfolio.lines) value += line.spot;
  std::vector<Bump> bumps;
  for (const Line& line : portfolio.lines) {
    Bump bump{line, line, 0, 1};
    const auto apply = [&](double Line::* field, double step, double low, double high) {
      bump.down.*field = std::max(line.*field - step, low);
      bump.up.*field = std::min(line.*field + step, high);
      bump.width = bump.up.*field - bump.down.*field;
    };
    const double step = size * std::max(line.volatility, 1e-3);
    if (greek == kDelta) {
      const double amount = line.spot > 0 ? line.spot : line.cost > 0 ? line.cost : 1;
      apply(&Line::spot, step * amount, 0, 2 * amount);
      keep_off_the_barrier(portfolio, line, bump);
      bump.weight = value > 0 ? line.spot / value : 0;
    } else if (greek == kVega) {
      apply(&Line::volatility, step, 0, kMaxVolatility);
    } else {
      apply(&Line::rate, step / std::sqrt(std::max(portfolio.closings.back(), 1.0)), -1, 1);
    }
    bumps.push_back(bump);
  }
  return bumps;
}

void append_lines(const std::vector<Bump>& bumps, std::vector<Line>& lines) {
  for (const Bump& bump : bumps) lines.insert(lines.end(), {bump.down, bump.up});
}

// Lines by closings.
std::vector<double> exact_values(const Portfolio& portfolio, std::span<const Line> lines,
                                 const Control& control) {
  const std::size_t closings = portfolio.closings.size();
  std::vector<double> values(lines.size() * closings);
  expected_impairment(lines, {portfolio.closings.data(), 1, closings}, portfolio.rule,
                      portfolio.curve, {{values.data(), lines.size(), closings}}, control);
  return values;
}

// `difference(line, closing, down, up)` for every closing and line, each closing with its total.
std::vector<double> exact_differences(const Portfolio& portfolio, const std::vector<Bump>& bumps,
                                      const Control& control, auto difference) {
  std::vector<Line> lines;
  append_lines(bumps, lines);
  const std::vector<double> values = exact_values(portfolio, lines, control);
  const std::size_t closings = portfolio.closings.size();
  std::vector<double> result;
  for (std::size_t closing = 0; closing < closings; ++closing) {
    double total = 0;
    for (std::size_t line = 0; line < bumps.size(); ++line) {
      result.push_back(difference(line, closing, values[2 * line * closings + closing],
                                  values[(2 * line + 1) * closings + closing]));
      total += bumps[line].weight * result.back();
    }
    result.push_back(total);
  }
  return result;
}

}  // namespace

Greeks exact_greeks(const Portfolio& portfolio, const Control& control) {
  validate(portfolio);
  Greeks greeks;
  for (const Greek greek : {kDelta, kVega, kRho}) {
    const auto bumps = make_bumps(portfolio, greek, kExactBump);
    Estimates& result = greeks.*kResults[greek];
    result.mean = exact_differences(portfolio, bumps, control,
                                    [&](std::size_t line, std::size_t, double down, double up) {
                                      return (up - down) / bumps[line].width;
                                    });
    result.standard_error.resize(result.mean.size());
  }
  auto bumps = make_bumps(portfolio, kDelta, kGammaBump);
  std::vector<Line> centres;
  for (Bump& bump : bumps) {
    bump.weight *= bump.weight;
    centres.push_back(bump.down);
    centres.back().spot += bump.width / 2;
  }
  const std::vector<double> middle = exact_values(portfolio, centres, control);
  greeks.gamma = exact_differences(
      portfolio, bumps, control,
      [&](std::size_t line, std::size_t closing, double down, double up) {
        const double half = bumps[line].width / 2;
        return (up + down - 2 * middle[line * portfolio.closings.size() + closing]) / half / half;
      });
  return greeks;
}

Greeks simulate_greeks(const Portfolio& portfolio, const Settings& given, const Control& control) {
  validate(portfolio);
  std::array<std::vector<Bump>, kGreeks> bumps;
  std::vector<Line> legs;
  for (const Greek greek : {kDelta, kVega, kRho}) {
    bumps[greek] = make_bumps(portfolio, greek, kSimulatedBump);
    append_lines(bumps[greek], legs);
  }
  const Settings settings{given.method, given.paths, given.seed, given.steps, given.scheme};
  const Plan plan(portfolio, settings, legs, true, control);
  const std::size_t lines = portfolio.lines.size();
  const std::size_t cells = plan.closings * (lines + 1);
  const std::uint64_t leaves = (settings.paths + plan.width - 1) / plan.width;
  std::vector<std::optional<Walker<double>>> walkers(support::worker_count(control, leaves));

  const auto sum_leaf = [&](std::uint64_t leaf, const support::Worker& worker) {
    auto& walker = walkers[worker.index];
    if (!walker) walker.emplace(plan, settings.seed);
    const std::size_t count =
        std::min<std::uint64_t>(plan.width, settings.paths - leaf * plan.width);
    Sums sums{0, {}, std::vector<Spread>(kGreeks * cells)};
    const auto at_closing = [&](std::size_t closing, const Books<double>& books) {
      std::array<double, kMaxTileWidth<double>> slope{};
      for (std::size_t greek = 0; greek < kGreeks; ++greek) {
        std::array<double, kMaxTileWidth<double>> total{};
        const std::size_t row = greek * cells + closing * (lines + 1);
        for (std::size_t line = 0; line < lines; ++line) {
          const double* const down = books.losses[0] + 2 * (greek * lines + line) * plan.width;
          const double* const up = down + plan.width;
          const double scale = 1 / bumps[greek][line].width;
          const double weight = bumps[greek][line].weight;
          for (std::size_t path = 0; path < count; ++path) {
            slope[path] = (up[path] - down[path]) * scale;
            total[path] += weight * slope[path];
          }
          sums.observe(row + line, slope.data(), count);
        }
        sums.observe(row + lines, total.data(), count);
      }
    };
    std::vector<std::uint64_t> paths(count);
    std::iota(paths.begin(), paths.end(), leaf * plan.width);
    walker->walk(paths, plan.closings - 1, at_closing, worker);
    sums.count = static_cast<double>(count);
    return sums;
  };
  const Sums sums = sum_leaves(0, leaves, plan.tile_cost, control, sum_leaf).total();
  Greeks greeks;
  for (std::size_t greek = 0; greek < kGreeks; ++greek) {
    greeks.*kResults[greek] = sums.estimates(greek * cells, cells);
  }
  return greeks;
}

}  // namespace pdd::impairment
