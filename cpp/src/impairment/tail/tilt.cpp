#include "impairment/tail/tilt.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "impairment/simulation/plan.hpp"
#include "support/normal.hpp"
#include "support/parallel.hpp"
#include "support/random_kernel.hpp"

namespace pdd::impairment {
namespace {

using support::normal_cdf;
using support::normal_density;

// A fall inside the window counts for less than one before it, as it may come too late.
constexpr double kShareInWindow = 0.6;
// A line that stays under the barrier closes about this many window deviations under it.
constexpr double kWindowMargin = 0.6;
constexpr int kFirstSearch = 6;
constexpr int kLaterSearch = 2;
constexpr std::size_t kFewestInPilot = 8;

// Looks for the likeliest way to a large provision at one closing. The search needs only a rough
// model: a poor direction costs accuracy, and brings no bias.
class Search {
 public:
  Search(const Plan& plan, std::size_t closing, double score)
      : plan_(plan),
        closing_(closing),
        date_(plan.grid.steps[plan.grid.last_step[closing]].end),
        score_(score) {}

  // Turns toward the provision's gradient, taken where the direction leads.
  void improve(Direction& direction, int turns) const {
    for (int turn = 0; turn < turns; ++turn) {
      std::vector<double> exposures(plan_.mixing.drivers);
      provision(direction, score_, exposures);
      aim(std::move(exposures), direction);
    }
  }

  // Leaves the direction as it is if the exposures are nil or cancel out.
  void aim(std::vector<double> exposures, Direction& direction) const {
    const double largest = std::ranges::max(exposures);
    if (!(largest > 1e-250)) return;
    for (double& exposure : exposures) exposure /= -largest;
    std::vector<double> covariances = covariances_with(plan_.mixing, exposures);
    const double variance =
        std::inner_product(exposures.begin(), exposures.end(), covariances.begin(), 0.0);
    if (variance < 1e-2) return;
    for (double& exposure : exposures) exposure /= std::sqrt(variance);
    for (double& covariance : covariances) covariance /= std::sqrt(variance);
    direction.weights = std::move(exposures);
    direction.responses = std::move(covariances);
  }

  double provision(const Direction& direction, double side = 1) const {
    std::vector<double> exposures(plan_.mixing.drivers);
    return provision(direction, side * score_, exposures);
  }

  // The direction of the driver that could cost the most by itself.
  Direction worst_driver() const {
    const std::size_t drivers = plan_.mixing.drivers;
    std::vector<double> losses(drivers), chosen(drivers);
    for (const Leg& leg : plan_.legs) losses[leg.driver] += gap_put(leg, -1, score_).value;
    chosen[static_cast<std::size_t>(std::ranges::max_element(losses) - losses.begin())] = 1;
    Direction direction{};
    aim(std::move(chosen), direction);
    return direction;
  }

  // The direction of the gradient before any fall.
  Direction whole_portfolio() const {
    Direction direction = worst_driver();
    std::vector<double> exposures(plan_.mixing.drivers);
    for (const Leg& leg : plan_.legs) exposures[leg.driver] += gap_put(leg, -0.5, score_).exposure;
    aim(std::move(exposures), direction);
    return direction;
  }

 private:
  struct Put {
    double value;
    // What it gains when its driver falls.
    double exposure;
  };

  Put gap_put(const Leg& leg, double response, double score) const {
    const Line& line = leg.line;
    const double total = line.volatility * std::sqrt(date_.time);
    if (total < 1e-12 || (closing_ < leg.cleared && !plan_.rule.carry)) return {0, 0};
    const bool is_watched = plan_.grid.schedules[leg.schedule].observations != 1;
    const double watched = is_watched ? std::min(plan_.rule.window, date_.time) : 0;
    const double limit =
        std::min(leg.limit, leg.barrier - kWindowMargin * line.volatility * std::sqrt(watched));
    const double deviation = total * std::sqrt(std::max(1 - response * response, 0.1));
    const double mean = (line.rate - line.dividend_yield) * date_.time + date_.growth -
                        total * total / 2 + total * response * score;
    const double z = std::clamp((limit - mean) / deviation, -30.0, 1e6);
    const double at_limit = leg.recovery_at_limit * std::exp(limit - leg.limit);
    const double recovered =
        at_limit * (z < deviation
                        ? normal_density(z) * support::mills_ratio(deviation - z)
                        : std::exp(deviation * (deviation / 2 - z)) * normal_cdf(z - deviation));
    const double jump = (1 - at_limit) * normal_density(z) / deviation;
    return {line.cost * (normal_cdf(z) - recovered), line.cost * total * (recovered + jump)};
  }

  double provision(const Direction& direction, double score, std::vector<double>& exposures) const {
    double total = 0;
    for (const Leg& leg : plan_.legs) {
      const Put put = gap_put(leg, direction.responses[leg.driver], score);
      total += put.value;
      exposures[leg.driver] += put.exposure;
    }
    return total;
  }

  const Plan& plan_;
  std::size_t closing_;
  Date date_;
  double score_;
};

void spread_over_time(const Plan& plan, std::size_t closing, Direction& direction) {
  const Grid& grid = plan.grid;
  direction.first_step = plan.rule.carry ? 0 : grid.first_step[closing];
  const std::size_t last = grid.last_step[closing];
  direction.shares = {std::sqrt(grid.steps[direction.first_step].start.time)};
  for (std::size_t i = direction.first_step; i <= last; ++i) {
    const Step& step = grid.steps[i];
    // The window runs from the first observation, which ends a step if it is looked at alone.
    const bool in_window =
        i > grid.first_step[closing] || (i == grid.first_step[closing] && step.is_bridged);
    direction.shares.push_back((in_window ? kShareInWindow : 1) *
                               std::sqrt(step.end.time - step.start.time));
  }
  auto& shares = direction.shares;
  const double norm =
      std::sqrt(std::inner_product(shares.begin(), shares.end(), shares.begin(), 0.0));
  for (double& share : shares) share /= norm;
}

// The mass and the first two moments of some scores.
struct Moments {
  double mass = 0, sum = 0, squares = 0;
};

}  // namespace

std::vector<Direction> find_directions(const Plan& plan, const Control& control) {
  const double score =
      std::max(support::normal_quantile(std::ranges::max(plan.settings.levels)), 1.0);
  support::Heartbeat heartbeat(control);
  std::vector<Direction> directions;
  for (std::size_t closing = 0; closing < plan.closings; ++closing) {
    heartbeat.beat(0);
    const Search search(plan, closing, score);
    Direction best = closing == 0 ? search.whole_portfolio() : directions.back();
    search.improve(best, closing == 0 ? kFirstSearch : kLaterSearch);
    // A second start finds a dominant line, or one of two opposed sectors, that the first misses.
    Direction other = search.worst_driver();
    search.improve(other, kLaterSearch);
    double reached = search.provision(best);
    if (search.provision(other) > reached) {
      search.improve(other, kFirstSearch);
      best = std::move(other);
      reached = search.provision(best);
    }
    best.is_two_sided = search.provision(best, -1) > 0.5 * reached;
    spread_over_time(plan, closing, best);
    directions.push_back(std::move(best));
  }
  return directions;
}

void ScoreLaw::add_normal(double mass, double mean, double deviation) {
  for (std::size_t edge = 1; edge <= kBins; ++edge) {
    const double score = static_cast<double>(edge) * kBinWidth - kReach;
    under_[edge] +=
        mass * (normal_cdf((score - mean) / deviation) - normal_cdf((-kReach - mean) / deviation));
  }
}

void ScoreLaw::normalise() {
  const double total = under_.back();
  for (double& mass : under_) mass /= total;
}

ScoreLaw ScoreLaw::around(std::span<const double> levels, bool is_two_sided) {
  ScoreLaw law;
  for (const double level : levels) {
    const double score = support::normal_quantile(level);
    law.add_normal(1, score, 0.8);
    if (is_two_sided) law.add_normal(1, -score, 0.8);
  }
  law.normalise();
  return law;
}

// The variance is least for a density in proportion to the root of the normal one times that of the
// scores in the tail. On each side of 0, the latter is taken to be normal.
ScoreLaw ScoreLaw::tuned(std::span<const std::span<const Outcome>> tails) const {
  constexpr double kKept = 0.1;
  ScoreLaw law;
  for (const auto tail : tails) {
    if (tail.size() < kFewestInPilot) return *this;
    std::array<Moments, 2> sides;
    for (const Outcome& outcome : tail) {
      Moments& side = sides[outcome.score > 0 ? 1 : 0];
      side.mass += outcome.weight;
      side.sum += double{outcome.weight} * outcome.score;
      side.squares += double{outcome.weight} * outcome.score * outcome.score;
    }
    for (const Moments& side : sides) {
      if (side.mass == 0) continue;
      const double mean = side.sum / side.mass;
      const double variance = std::clamp(side.squares / side.mass - mean * mean, 0.06, 1.0);
      const double share =
          std::sqrt(side.mass) / (std::sqrt(sides[0].mass) + std::sqrt(sides[1].mass));
      law.add_normal(share, mean / (1 + variance), std::sqrt(2 * variance / (1 + variance)));
    }
  }
  law.normalise();
  for (std::size_t edge = 0; edge <= kBins; ++edge) {
    law.under_[edge] = (1 - kKept) * law.under_[edge] + kKept * under_[edge];
  }
  law.normalise();
  return law;
}

// A batch's uniforms are evenly spaced from one random start. They are dealt out in steps of the
// golden ratio, so that a batch that is cut short is still well spread.
std::vector<double> ScoreLaw::draw_for(std::span<const std::uint64_t> paths, std::uint64_t seed,
                                       std::size_t closing) const {
  constexpr std::uint64_t kGoldenStep = 39;
  const std::size_t padded = (paths.size() / support::kPathMultiple + 1) * support::kPathMultiple;
  std::vector<std::uint64_t> batches(padded);
  std::vector<double> scores(2 * padded);
  for (std::size_t i = 0; i < paths.size(); ++i) batches[i] = paths[i] / kStrata;
  PDD_SUPPORT_KERNEL(uniform_pairs)
  ({seed, support::Purpose::kStrata, static_cast<std::uint32_t>(closing), 0}, batches.data(),
   padded, scores.data(), &scores[padded]);
  scores.resize(paths.size());
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const double place =
        scores[i] + static_cast<double>(paths[i] * kGoldenStep % kStrata) / kStrata;
    scores[i] = draw(place < 1 ? place : place - 1);
  }
  return scores;
}

double ScoreLaw::draw(double uniform) const {
  std::size_t bin = 0;
  for (std::size_t leap = kBins / 2; leap > 0; leap /= 2) {
    bin += under_[bin + leap] <= uniform ? leap : 0;
  }
  const double inside = (uniform - under_[bin]) / (under_[bin + 1] - under_[bin]);
  return (static_cast<double>(bin) + inside) * kBinWidth - kReach;
}

double ScoreLaw::weight(double score) const {
  if (!(std::abs(score) < kReach)) return 1;
  const auto bin = std::min(static_cast<std::size_t>((score + kReach) / kBinWidth), kBins - 1);
  const double normal = normal_density(score);
  return normal / (normal + (under_[bin + 1] - under_[bin]) / kBinWidth);
}

}  // namespace pdd::impairment
