#include "pdd/impairment/simulation.hpp"

#include <algorithm>
#include <cmath>

#include "impairment/simulation/remote.hpp"
#include "impairment/tail/formula_means.hpp"
#include "impairment/tail/tail_study.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::require;
using support::show;

constexpr double kMaxTailOutcomes = 1e8;
// Paths times closings: a run that stops by itself keeps nearly all of its twins' outcomes.
constexpr double kMostWhileStopping = 2e7;
constexpr double kMaxContributions = 5e7;
// A standard error from fewer samples could miss a rare loss altogether.
constexpr double kFirstRound = 16'384;
// Before a run may stop, so many plain paths must lie beyond each level. Beside twins they are
// there only to notice a tail that lies some other way, and fewer do.
constexpr double kFewestBeyond = 100;
constexpr double kFewestBeyondWithTwins = 10;
constexpr double kFewestInPilot = 256;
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

class Simulation {
 public:
  Simulation(const Portfolio& portfolio, const Plan& plan, const Control& control,
             const Remote& remote)
      : portfolio_(portfolio), plan_(plan), control_(control), remote_(remote) {}

  Forecast run() {
    job_.closings = plan_.closings;
    if (plan_.is_tilted()) run_pilot();
    study_.restart(job_);
    const auto [sums, all, accuracy] = simulate_enough();
    const std::size_t closings = plan_.closings;
    Forecast forecast;
    forecast.paths = static_cast<std::uint64_t>(all.count) * plan_.sides;
    forecast.precision = plan_.settings.precision;
    forecast.importance = plan_.importance;
    forecast.joint_maxima = plan_.mixing_of_maxima.has_value();
    forecast.accuracy = accuracy;
    forecast.provision = sums.estimates(kProvision * closings, closings);
    if (plan_.outcomes) {
      forecast.charge = sums.estimates(kCharge * closings, closings);
      forecast.reversal = sums.estimates(kReversal * closings, closings);
    }
    forecast.cumulative_standard_error =
        sums.estimates(kQuantities * closings, 1).standard_error.front();
    const std::size_t cells = closings * plan_.lines();
    const auto paths = sums.count * static_cast<double>(plan_.sides);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      forecast.line_provision.push_back(sums.totals[cell] / paths);
      forecast.line_probability.push_back(sums.totals[cells + cell] / paths);
    }
    if (takes_means_from_formula(portfolio_, plan_)) {
      take_means_from_formula(portfolio_, sums, part_between(shown_, shown_), forecast);
    }
    if (!plan_.settings.levels.empty()) add_tails(all, forecast);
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
      study_.take(std::move(answer.worst));
    };
    if (remote_) {
      run_remotely(plan_, job_, remote_, part, take);
    } else {
      take(run_job(plan_, job_, part));
    }
  }

  // The pilot's paths are set aside, so what is learnt from them biases nothing.
  void run_pilot() {
    const Settings& settings = plan_.settings;
    const double wanted = settings.tail_error > 0 ? std::pow(0.075 / settings.tail_error, 2)
                                                  : static_cast<double>(settings.paths) / 16;
    const double most = std::min(kMostInPilot, static_cast<double>(settings.paths));
    job_.end_leaf = leaves_for(std::clamp(wanted, kFewestInPilot, most));
    job_.is_pilot = true;
    for (const Direction& direction : plan_.directions) {
      job_.laws.push_back(ScoreLaw::around(settings.levels, direction.is_two_sided));
    }
    study_.restart(job_);
    SumTree tree;
    execute(part_between(0, 0), tree);
    study_.count(plan_.closings, static_cast<std::uint64_t>(tree.total().count));
    study_.tune(job_);
    job_.is_pilot = false;
  }

  double most_samples() const {
    const auto asked = static_cast<double>(sample_count(plan_));
    if (!plan_.is_tilted() || plan_.settings.tail_error == 0) return asked;
    return std::min(asked,
                    std::max(kMostWhileStopping / static_cast<double>(job_.closings), kFirstRound));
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

  // How many samples `target_error` needs in all, or 0 if it is reached.
  double samples_for_means(const Sums& sums) const {
    const double target = plan_.settings.target_error;
    if (target == 0 || takes_means_from_formula(portfolio_, plan_)) return 0;
    const double error = std::ranges::max(sums.estimates(0, plan_.closings).standard_error);
    return error > target ? 1.05 * sums.count * (error / target) * (error / target) : 0;
  }

  // Over the paths that reached every closing, and over all.
  struct Totals {
    Sums whole, all;
    Accuracy accuracy = Accuracy::reached;
  };

  // Rounds depend on the results alone, so stopping early gives the same bits on any threads.
  Totals simulate_enough() {
    double wanted = first_round(most_samples());
    SumTree tree;
    Totals totals;
    for (job_.end_leaf = 0; wanted > 0;) {
      const double most = most_samples();
      job_.first_leaf = job_.end_leaf;
      job_.end_leaf = leaves_for(std::min(wanted, most));
      const auto done = static_cast<double>(job_.first_leaf);
      const double scale = done == 0 && wanted < most ? 0 : first_pass_share();
      execute(part_between(scale * done / static_cast<double>(job_.end_leaf), scale), tree);
      totals.all = tree.total();
      if (job_.closings == plan_.closings) totals.whole = totals.all;
      study_.count(job_.closings, static_cast<std::uint64_t>(totals.all.count));
      wanted = samples_for_means(totals.whole);
      if (wanted == 0 && plan_.settings.tail_error > 0) {
        const TailStudy::Need need = study_.need();
        wanted = static_cast<double>(need.samples);
        job_.closings = need.closings;
      }
      if (wanted == 0 || totals.all.count < most) continue;
      const bool has_paths_left = totals.all.count < static_cast<double>(sample_count(plan_));
      totals.accuracy = has_paths_left ? Accuracy::out_of_memory : Accuracy::out_of_paths;
      break;
    }
    return totals;
  }

  void add_tails(const Sums& sums, Forecast& forecast) {
    study_.conclude(std::span(sums.totals).subspan(2 * forecast.line_provision.size()), job_,
                    forecast);
    if (job_.visits.empty()) return;
    job_.first_leaf = 0;
    job_.end_leaf = leaves_for(static_cast<double>(job_.visits.size()));
    SumTree tree;
    execute(part_between(first_pass_share(), 1), tree);
    const std::vector<double> rest = tree.total().totals;
    for (std::size_t i = 0; i < rest.size(); ++i) {
      forecast.contribution[i] = std::max(forecast.contribution[i] + rest[i], 0.0);
    }
  }

  const Portfolio& portfolio_;
  const Plan& plan_;
  const Control& control_;
  const Remote& remote_;
  Job job_;
  support::Heartbeat heartbeat_{control_};
  double shown_ = 0;
  TailStudy study_{plan_, [this] { heartbeat_.beat(shown_); }};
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
