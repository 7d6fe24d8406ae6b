#include "pdd/impairment/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "impairment/formula_means.hpp"
#include "impairment/remote.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::require;
using support::show;

constexpr double kMaxTailOutcomes = 1e8;
constexpr double kMaxContributions = 5e7;
// A standard error from fewer samples could miss a rare loss altogether.
constexpr double kFirstRound = 16'384;
// Before a run may stop, so many plain paths must lie beyond each level. Beside twins they are
// there only to notice a tail that lies some other way, and fewer do.
constexpr double kFewestBeyond = 100;
constexpr double kFewestBeyondWithTwins = 10;
constexpr double kFewestInPilot = 512;
constexpr double kMostInPilot = 16'384;

void validate_questions(const Plan& plan) {
  const Settings& settings = plan.settings;
  require("target_error", settings.target_error, support::Range::kNonNegative);
  require(settings.tail_error >= 0 && settings.tail_error < 1,
          "tail_error must be a share under 1, such as 0.005 for 0.5%");
  require(settings.tail_error == 0 || !settings.levels.empty(),
          "tail_error is the accuracy of quantiles: ask for some with levels, such as 0.995");
  require(settings.confidence > 0 && settings.confidence < 1,
          "confidence must lie between 0 and 1, such as 0.95");
  for (const double level : settings.levels) {
    if (!(level > 0 && level < 1)) {
      throw InputError("levels must lie between 0 and 1, such as 0.995; got " + show(level));
    }
    if (!plan.is_tilted() && static_cast<double>(settings.paths) * (1 - level) < 1 - 1e-6) {
      throw InputError("the level " + show(level) + " needs at least " +
                       show(std::ceil(1 / (1 - level) - 1e-6)) + " paths");
    }
  }
  if (!plan.is_tilted()) {
    support::require_at_most(
        "paths beyond the lowest level, times closings,",
        static_cast<double>(tail_capacity(plan, sample_count(plan)) * plan.closings),
        kMaxTailOutcomes);
  } else if (settings.tail_error == 0) {
    support::require_at_most("with importance sampling, paths times closings",
                             static_cast<double>(settings.paths * plan.closings), kMaxTailOutcomes);
  }
  support::require_at_most(
      "levels times closings times lines",
      static_cast<double>(settings.levels.size() * plan.closings * plan.legs.size()),
      kMaxContributions);
}

// The variance of the least accurate quantile, as a multiple of the one that `share` allows.
double excess_variance(std::span<const TailMeasures> measures, double share) {
  // An interval that reaches across a jump, or up to the ceiling, says little of what is needed.
  constexpr double kLongestLeap = 8;
  double worst = 0;
  for (const TailMeasures& tail : measures) {
    const double quantile = tail.edge.outcome.provision;
    const double gap = std::max(tail.quantile_high - quantile, quantile - tail.quantile_low);
    if (gap > share * quantile) worst = std::max(worst, std::pow(gap / (share * quantile), 2));
  }
  return std::min(worst, kLongestLeap);
}

class Simulation {
 public:
  Simulation(const Portfolio& portfolio, const Plan& plan, const Control& control,
             const Remote& remote)
      : portfolio_(portfolio), plan_(plan), control_(control), remote_(remote) {}

  Forecast run() {
    if (plan_.is_tilted()) run_pilot();
    tails_ = make_tails(plan_, job_);
    const Sums sums = simulate_enough();
    const std::size_t closings = plan_.closings;
    Forecast forecast;
    forecast.paths = static_cast<std::uint64_t>(sums.count) * plan_.sides;
    forecast.precision = plan_.settings.precision;
    forecast.importance = plan_.importance;
    forecast.provision = sums.estimates(kProvision * closings, closings);
    if (plan_.outcomes) {
      forecast.charge = sums.estimates(kCharge * closings, closings);
      forecast.reversal = sums.estimates(kReversal * closings, closings);
    }
    forecast.cumulative_standard_error =
        sums.estimates(kQuantities * closings, 1).standard_error.front();
    const std::size_t cells = closings * plan_.lines();
    const auto paths = static_cast<double>(forecast.paths);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      forecast.line_provision.push_back(sums.totals[cell] / paths);
      forecast.line_probability.push_back(sums.totals[cells + cell] / paths);
    }
    if (takes_means_from_formula(portfolio_, plan_)) {
      take_means_from_formula(portfolio_, sums, part_between(shown_, shown_), forecast);
    }
    if (!tails_.empty()) add_tails(sums, forecast);
    return forecast;
  }

 private:
  std::uint64_t leaves_for(double samples) const {
    return static_cast<std::uint64_t>(std::ceil(samples / static_cast<double>(leaf_size(plan_))));
  }

  // The share of the progress bar that the first pass gets: the second visits the tails only.
  double first_pass_share() const {
    if (plan_.is_tilted()) return 0.9;
    const std::uint64_t samples = sample_count(plan_);
    const auto revisited = static_cast<double>(tail_capacity(plan_, samples) * plan_.closings);
    return 1 / (2 - std::exp(-revisited / static_cast<double>(samples)));
  }

  Control part_between(double done_before, double done_after) {
    if (!control_.progress) return {control_.threads, {}};
    return {control_.threads, [this, done_before, done_after](double done) {
              shown_ = std::max(shown_, done_before + done * (done_after - done_before));
              return control_.progress(shown_);
            }};
  }

  void execute(const Control& part, SumTree& sums) {
    const auto take = [&](Answer answer) {
      sums.append(std::move(answer.sums));
      for (std::size_t closing = 0; closing < answer.worst.size(); ++closing) {
        for (const Outcome& outcome : answer.worst[closing]) tails_[closing].offer(outcome);
        answer.worst[closing] = std::vector<Outcome>();
        heartbeat_.beat(shown_);
      }
    };
    if (remote_) {
      run_remotely(plan_, job_, remote_, part, take);
    } else {
      take(run_job(plan_, job_, part));
    }
  }

  // Levels by closings. `visit` sees each closing's worst outcomes, sorted, with its measures.
  std::vector<TailMeasures> measure_tails(double samples, const auto& visit) {
    const auto levels = plan_.settings.levels;
    const auto count = static_cast<std::uint64_t>(samples);
    double ceiling = 0;
    for (const Line& line : portfolio_.lines) ceiling += line.cost;
    std::vector<TailMeasures> measures(levels.size() * plan_.closings);
    for (std::size_t closing = 0; closing < plan_.closings; ++closing) {
      const std::vector<Outcome> worst = tails_[closing].sorted(tail_capacity(plan_, count));
      for (std::size_t level = 0; level < levels.size(); ++level) {
        heartbeat_.beat(shown_);
        measures[level * plan_.closings + closing] =
            measure_tail(worst, tail_question(plan_, levels[level], count), ceiling);
      }
      visit(closing, std::span(worst), measures);
    }
    return measures;
  }

  // The pilot's paths are set aside, so what is learnt from them biases nothing.
  void run_pilot() {
    const Settings& settings = plan_.settings;
    const double wanted = settings.tail_error > 0 ? std::pow(0.1 / settings.tail_error, 2)
                                                  : static_cast<double>(settings.paths) / 16;
    const double most = std::min(kMostInPilot, static_cast<double>(settings.paths));
    job_ = {0, leaves_for(std::clamp(wanted, kFewestInPilot, most)), true};
    for (const Direction& direction : plan_.directions) {
      job_.laws.push_back(ScoreLaw::around(settings.levels, direction.is_two_sided));
    }
    tails_ = make_tails(plan_, job_);
    SumTree tree;
    execute(part_between(0, 0), tree);
    const auto tune = [&](std::size_t closing, std::span<const Outcome> worst, const auto& found) {
      std::vector<std::span<const Outcome>> beyond;
      for (std::size_t at = closing; at < found.size(); at += plan_.closings) {
        beyond.push_back(worst.first(found[at].beyond));
      }
      job_.laws[closing] = job_.laws[closing].tuned(beyond);
    };
    for (const TailMeasures& tail : measure_tails(tree.total().count, tune)) {
      job_.guesses.push_back(tail.edge.outcome.provision);
    }
    job_.is_pilot = false;
  }

  double first_round(double most) const {
    const Settings& settings = plan_.settings;
    if (settings.target_error == 0 && settings.tail_error == 0) return most;
    double wanted = settings.target_error > 0 ? kFirstRound : 2 * kFewestTilted;
    for (const double level : settings.levels) {
      wanted = std::max(wanted, plan_.is_tilted() ? std::min(kFewestBeyondWithTwins / (1 - level),
                                                             4 * kFirstRound)
                                                  : kFewestBeyond / (1 - level));
    }
    return wanted;
  }

  // How many samples the accuracy asked for needs in all, or 0 if it is reached.
  double samples_needed(const Sums& sums) {
    const Settings& settings = plan_.settings;
    double wanted = 0;
    if (settings.target_error > 0 && !takes_means_from_formula(portfolio_, plan_)) {
      const double target = settings.target_error;
      const double error = std::ranges::max(sums.estimates(0, plan_.closings).standard_error);
      if (error > target) wanted = 1.05 * sums.count * (error / target) * (error / target);
    }
    if (settings.tail_error > 0) {
      const auto measures = measure_tails(sums.count, [](auto, auto, const auto&) {});
      const double excess = excess_variance(measures, settings.tail_error);
      // The widest of several intervals overstates the need, and another round costs little.
      if (excess > 0) wanted = std::max(wanted, sums.count * std::max(0.8 * excess, 1.15));
    }
    return wanted;
  }

  // Rounds depend on the results alone, so stopping early gives the same bits on any threads.
  Sums simulate_enough() {
    auto most = static_cast<double>(sample_count(plan_));
    if (plan_.is_tilted()) {
      most = std::min(most, kMaxTailOutcomes / static_cast<double>(plan_.closings));
    }
    double wanted = first_round(most);
    SumTree tree;
    for (job_.end_leaf = 0;;) {
      job_.first_leaf = job_.end_leaf;
      job_.end_leaf = leaves_for(std::min(wanted, most));
      const auto done = static_cast<double>(job_.first_leaf);
      const double scale = done == 0 && wanted < most ? 0 : first_pass_share();
      execute(part_between(scale * done / static_cast<double>(job_.end_leaf), scale), tree);
      Sums sums = tree.total();
      if (sums.count >= most) return sums;
      wanted = samples_needed(sums);
      if (wanted == 0) return sums;
    }
  }

  void add_tails(const Sums& sums, Forecast& forecast) {
    // The first pass counted the outcomes beyond the guesses, if there were any.
    std::vector<Visit> visits;
    const auto list = [&](std::size_t closing, std::span<const Outcome> worst, const auto& found) {
      for (const Outcome& outcome : worst) {
        bool is_miscounted = false;
        for (std::size_t at = closing; at < found.size() && !is_miscounted; at += plan_.closings) {
          const bool was_counted = !job_.guesses.empty() && outcome.provision > job_.guesses[at];
          is_miscounted = found[at].edge.weight_of(outcome) != (was_counted ? outcome.weight : 0);
        }
        if (!is_miscounted) continue;
        visits.push_back({static_cast<std::uint32_t>(closing),
                          static_cast<std::uint32_t>(outcome.path / plan_.outcomes_per_path())});
      }
    };
    for (const TailMeasures& tail : measure_tails(sums.count, list)) {
      const auto append = [](Intervals& to, double value, double low, double high) {
        to.value.push_back(value);
        to.low.push_back(low);
        to.high.push_back(high);
      };
      append(forecast.quantile, tail.edge.outcome.provision, tail.quantile_low, tail.quantile_high);
      append(forecast.shortfall, tail.shortfall, tail.shortfall_low, tail.shortfall_high);
      forecast.effective_paths.push_back(tail.effective_paths);
      job_.edges.push_back(tail.edge);
    }
    tails_.clear();
    job_.visits = each_path_once(std::move(visits));
    forecast.contribution = contributions(sums);
  }

  // With its latest closing, and in the order of those, so that most tiles stop early.
  static std::vector<Visit> each_path_once(std::vector<Visit> visits) {
    std::ranges::sort(visits, {}, [](Visit v) { return std::pair(v.path, ~v.last_closing); });
    visits.erase(std::ranges::unique(visits, {}, &Visit::path).begin(), visits.end());
    std::ranges::stable_sort(visits, {}, &Visit::last_closing);
    return visits;
  }

  std::vector<double> contributions(const Sums& first_pass) {
    const std::size_t lines = plan_.lines();
    std::vector<double> found(job_.edges.size() * lines);
    if (!job_.visits.empty()) {
      job_.first_leaf = 0;
      job_.end_leaf = leaves_for(static_cast<double>(job_.visits.size()));
      SumTree tree;
      execute(part_between(first_pass_share(), 1), tree);
      found = tree.total().totals;
    }
    const auto beyond_guesses = std::span(first_pass.totals).subspan(2 * plan_.closings * lines);
    for (std::size_t i = 0; i < beyond_guesses.size(); ++i) {
      found[i] = std::max(found[i] + beyond_guesses[i] / job_.edges[i / lines].size, 0.0);
    }
    return found;
  }

  const Portfolio& portfolio_;
  const Plan& plan_;
  const Control& control_;
  const Remote& remote_;
  Job job_;
  std::vector<Tail> tails_;
  support::Heartbeat heartbeat_{control_};
  double shown_ = 0;
};

}  // namespace

Forecast simulate(const Portfolio& portfolio, const Settings& settings, const Control& control,
                  const Remote& remote) {
  const Plan plan(portfolio, settings, portfolio.lines, false, control);
  validate_questions(plan);
  return Simulation(portfolio, plan, control, remote).run();
}

Forecast simulate(const Portfolio& portfolio, const Settings& settings, const Control& control) {
  return simulate(portfolio, settings, control, {});
}

}  // namespace pdd::impairment
