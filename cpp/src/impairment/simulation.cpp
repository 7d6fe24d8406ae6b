#include "pdd/impairment/simulation.hpp"

#include <algorithm>
#include <cmath>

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

void validate_questions(const Plan& plan) {
  const Settings& settings = plan.settings;
  require("target_error", settings.target_error, support::Range::kNonNegative);
  require(settings.confidence > 0 && settings.confidence < 1,
          "confidence must lie between 0 and 1, such as 0.95");
  for (const double level : settings.levels) {
    if (!(level > 0 && level < 1)) {
      throw InputError("levels must lie between 0 and 1, such as 0.995; got " + show(level));
    }
    if (static_cast<double>(settings.paths) * (1 - level) < 1 - 1e-6) {
      throw InputError("the level " + show(level) + " needs at least " +
                       show(std::ceil(1 / (1 - level) - 1e-6)) + " paths");
    }
  }
  support::require_at_most("paths beyond the lowest level, times closings,",
                           static_cast<double>(tail_capacity(plan) * plan.closings),
                           kMaxTailOutcomes);
  support::require_at_most(
      "levels times closings times lines",
      static_cast<double>(settings.levels.size() * plan.closings * plan.legs.size()),
      kMaxContributions);
}

class Simulation {
 public:
  Simulation(const Plan& plan, const Control& control, const Remote& remote)
      : plan_(plan),
        control_(control),
        remote_(remote),
        tails_(plan.settings.levels.empty() ? 0 : plan.closings, Tail(tail_capacity(plan))) {}

  Forecast run() {
    const Sums sums = simulate_enough();
    const std::size_t closings = plan_.closings;
    Forecast forecast;
    forecast.paths = static_cast<std::uint64_t>(sums.count) * plan_.sides;
    forecast.provision = sums.estimates(0, closings);
    if (plan_.outcomes) {
      forecast.charge = sums.estimates(closings, closings);
      forecast.reversal = sums.estimates(2 * closings, closings);
    }
    forecast.cumulative_standard_error = sums.estimates(3 * closings, 1).standard_error.front();
    const std::size_t cells = sums.totals.size() / 2;
    const auto paths = static_cast<double>(forecast.paths);
    for (std::size_t cell = 0; cell < cells; ++cell) {
      forecast.line_provision.push_back(sums.totals[cell] / paths);
      forecast.line_probability.push_back(sums.totals[cells + cell] / paths);
    }
    if (!tails_.empty()) add_tails(static_cast<std::uint64_t>(sums.count), forecast);
    return forecast;
  }

 private:
  std::uint64_t leaves_for(double samples) const {
    return static_cast<std::uint64_t>(std::ceil(samples / static_cast<double>(leaf_size(plan_))));
  }

  // The share of the progress bar that the first pass gets: the second visits the tails only.
  double first_pass_share() const {
    const auto revisited = static_cast<double>(tail_capacity(plan_) * plan_.closings);
    return 1 / (2 - std::exp(-revisited / static_cast<double>(sample_count(plan_))));
  }

  void execute(const Job& job, double done_before, double done_after, SumTree& sums) {
    Control part{control_.threads, {}};
    if (control_.progress) {
      part.progress = [&](double done) {
        shown_ = std::max(shown_, done_before + done * (done_after - done_before));
        return control_.progress(shown_);
      };
    }
    const auto take = [&](Answer answer) {
      sums.append(std::move(answer.sums));
      for (std::size_t closing = 0; closing < answer.worst.size(); ++closing) {
        for (const Outcome& outcome : answer.worst[closing]) tails_[closing].offer(outcome);
        answer.worst[closing] = std::vector<Outcome>();
        heartbeat_.beat(shown_);
      }
    };
    if (remote_) {
      run_remotely(plan_, job, remote_, part, take);
    } else {
      take(run_job(plan_, job, part));
    }
  }

  // Rounds depend on the results alone, so stopping early gives the same bits on any threads.
  Sums simulate_enough() {
    const double target = plan_.settings.target_error;
    const auto most = static_cast<double>(sample_count(plan_));
    double wanted = target > 0 ? kFirstRound : most;
    for (const double level : plan_.settings.levels) wanted = std::max(wanted, 100 / (1 - level));
    SumTree tree;
    for (std::uint64_t done = 0;;) {
      const std::uint64_t end = leaves_for(std::min(wanted, most));
      const double scale = done == 0 && wanted < most ? 0 : first_pass_share();
      execute({done, end}, scale * static_cast<double>(done) / static_cast<double>(end), scale,
              tree);
      done = end;
      Sums sums = tree.total();
      const double error = std::ranges::max(sums.estimates(0, plan_.closings).standard_error);
      if (sums.count >= most || error <= target) return sums;
      wanted = 1.05 * sums.count * (error / target) * (error / target);
    }
  }

  void add_tails(std::uint64_t samples, Forecast& forecast) {
    const auto levels = plan_.settings.levels;
    double ceiling = 0;
    for (const Leg& leg : plan_.legs) ceiling += leg.side == 0 ? leg.line.cost : 0;
    std::vector<TailMeasures> measures(levels.size() * plan_.closings);
    std::vector<bool> in_a_tail(samples);
    for (std::size_t closing = 0; closing < plan_.closings; ++closing) {
      std::vector<Outcome> worst = tails_[closing].release();
      std::sort(worst.begin(), worst.end(), [](auto a, auto b) { return is_worse(a, b); });
      for (std::size_t level = 0; level < levels.size(); ++level) {
        heartbeat_.beat(shown_);
        const auto& measured = measures[level * plan_.closings + closing] =
            measure_tail(worst, tail_question(plan_, levels[level], samples), ceiling);
        for (const Outcome& outcome : worst) {
          if (is_worse(measured.edge.outcome, outcome)) break;
          in_a_tail[outcome.path / plan_.sides] = true;
        }
      }
    }
    Job job;
    for (const TailMeasures& measured : measures) {
      const auto append = [](Intervals& to, double value, double low, double high) {
        to.value.push_back(value);
        to.low.push_back(low);
        to.high.push_back(high);
      };
      append(forecast.quantile, measured.edge.outcome.provision, measured.quantile_low,
             measured.quantile_high);
      append(forecast.shortfall, measured.shortfall, measured.shortfall_low,
             measured.shortfall_high);
      job.edges.push_back(measured.edge);
    }
    for (std::uint64_t sample = 0; sample < samples; ++sample) {
      if (in_a_tail[sample]) job.paths.push_back(sample);
    }
    forecast.contribution.resize(levels.size() * forecast.line_provision.size());
    if (job.paths.empty()) return;
    job.end_leaf = leaves_for(static_cast<double>(job.paths.size()));
    SumTree tree;
    execute(job, first_pass_share(), 1, tree);
    forecast.contribution = tree.total().totals;
  }

  const Plan& plan_;
  const Control& control_;
  const Remote& remote_;
  std::vector<Tail> tails_;
  support::Heartbeat heartbeat_{control_};
  double shown_ = 0;
};

}  // namespace

Forecast simulate(const Portfolio& portfolio, const Settings& settings, const Control& control,
                  const Remote& remote) {
  const Plan plan(portfolio, settings, portfolio.lines, false, control);
  validate_questions(plan);
  return Simulation(plan, control, remote).run();
}

Forecast simulate(const Portfolio& portfolio, const Settings& settings, const Control& control) {
  return simulate(portfolio, settings, control, {});
}

}  // namespace pdd::impairment
