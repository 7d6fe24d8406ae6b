#include "impairment/tail/tail_study.hpp"

#include <algorithm>
#include <cmath>

namespace pdd::impairment {
namespace {

// Several guesses across the pilot's interval leave few paths to visit. They are worth their own
// cost only with enough lines, and within some memory.
constexpr std::size_t kGuesses = 7;
constexpr std::size_t kFewestLinesForGuesses = 64;
constexpr std::size_t kMostCellsForGuesses = 200'000;
// An interval that reaches across a jump, or up to the ceiling, says little of what is needed.
constexpr double kLongestLeap = 8;

void put(const TailMeasures& tail, std::size_t cell, Forecast& forecast) {
  forecast.quantile.value[cell] = tail.edge.outcome.provision;
  forecast.quantile.low[cell] = tail.quantile_low;
  forecast.quantile.high[cell] = tail.quantile_high;
  forecast.shortfall.value[cell] = tail.shortfall;
  forecast.shortfall.low[cell] = tail.shortfall_low;
  forecast.shortfall.high[cell] = tail.shortfall_high;
  forecast.effective_paths[cell] = tail.effective_paths;
}

}  // namespace

TailStudy::TailStudy(const Plan& plan, std::function<void()> heartbeat)
    : plan_(plan), heartbeat_(std::move(heartbeat)), samples_(plan.closings) {}

void TailStudy::restart(const Job& job) { tails_ = make_tails(plan_, job); }

void TailStudy::take(std::vector<std::vector<Outcome>> worst) {
  for (std::size_t closing = 0; closing < worst.size(); ++closing) {
    for (const Outcome& outcome : worst[closing]) tails_[closing].offer(outcome);
    worst[closing] = std::vector<Outcome>();
    heartbeat_();
  }
}

void TailStudy::count(std::size_t closings, std::uint64_t samples) {
  std::fill_n(samples_.begin(), closings, samples);
  unfinished_ = closings;
}

TailStudy::Measured TailStudy::measure(std::size_t closing) const {
  double ceiling = 0;
  for (const Leg& leg : plan_.legs) ceiling += leg.side == 0 ? leg.line.cost : 0;
  Measured found{tails_[closing].sorted(tail_capacity(plan_, samples_[closing])), {}};
  for (const double level : plan_.settings.levels) {
    heartbeat_();
    found.levels.push_back(
        measure_tail(found.worst, tail_question(plan_, level, samples_[closing]), ceiling));
  }
  return found;
}

void TailStudy::tune(Job& job) const {
  const std::size_t cells = plan_.settings.levels.size() * plan_.closings;
  const bool is_worth_it =
      plan_.lines() >= kFewestLinesForGuesses && cells * plan_.lines() <= kMostCellsForGuesses;
  const std::size_t guesses = !plan_.settings.contributions ? 0 : is_worth_it ? kGuesses : 1;
  job.guesses.resize(guesses * cells);
  for (std::size_t closing = 0; closing < plan_.closings; ++closing) {
    const Measured found = measure(closing);
    std::vector<std::span<const Outcome>> beyond;
    for (std::size_t level = 0; level < found.levels.size(); ++level) {
      const TailMeasures& tail = found.levels[level];
      beyond.push_back(std::span(found.worst).first(tail.beyond));
      const double quantile = tail.edge.outcome.provision;
      const double reach = std::min(tail.quantile_high - tail.quantile_low, quantile / 4);
      for (std::size_t guess = 0; guess < guesses; ++guess) {
        const double place =
            (static_cast<double>(guess) + 0.5) / static_cast<double>(guesses) - 0.5;
        job.guesses[guess * cells + level * plan_.closings + closing] = quantile + place * reach;
      }
    }
    job.laws[closing] = job.laws[closing].tuned(beyond);
  }
}

TailStudy::Need TailStudy::need() const {
  Need need;
  // The latest closing that is short goes first, so that the next rounds can stop sooner.
  for (std::size_t closing = unfinished_; closing-- > 0 && need.closings == 0;) {
    for (const TailMeasures& tail : measure(closing).levels) {
      const double quantile = tail.edge.outcome.provision;
      const double allowed = plan_.settings.tail_error * quantile;
      const double gap = std::max(tail.quantile_high - quantile, quantile - tail.quantile_low);
      if (gap <= allowed) continue;
      // A measured width is itself uncertain, and another round costs little: aim a little short.
      const double leap = std::clamp(0.8 * std::pow(gap / allowed, 2), 1.2, kLongestLeap);
      const auto wanted = static_cast<std::uint64_t>(leap * static_cast<double>(samples_[closing]));
      need.samples = std::max(need.samples, wanted);
      need.closings = closing + 1;
    }
  }
  return need;
}

void TailStudy::conclude(std::span<const double> between_guesses, Job& job, Forecast& forecast) {
  const std::size_t lines = plan_.lines();
  const std::size_t cells = plan_.settings.levels.size() * plan_.closings;
  const std::vector<double> zeros(cells);
  forecast.quantile = forecast.shortfall = {zeros, zeros, zeros};
  forecast.effective_paths = zeros;
  forecast.contribution.resize(plan_.settings.contributions ? cells * lines : 0);
  job.edges.resize(cells);
  std::vector<double> best(cells, kNoGuess);
  // From the last closing back, so that a path is listed once, with the latest that needs it.
  std::vector<bool> is_listed(samples_.front());
  for (std::size_t closing = plan_.closings; closing-- > 0;) {
    const Measured found = measure(closing);
    tails_[closing].release();
    for (std::size_t level = 0; level < found.levels.size(); ++level) {
      const std::size_t cell = level * plan_.closings + closing;
      const TailEdge& edge = job.edges[cell] = found.levels[level].edge;
      put(found.levels[level], cell, forecast);
      const auto miss = [&](double guess) { return std::abs(guess - edge.outcome.provision); };
      for (std::size_t at = cell; at < job.guesses.size(); at += cells) {
        if (miss(job.guesses[at]) < miss(best[cell])) best[cell] = job.guesses[at];
      }
      for (std::size_t at = cell; at < job.guesses.size(); at += cells) {
        for (std::size_t line = 0; line < lines && job.guesses[at] >= best[cell]; ++line) {
          forecast.contribution[cell * lines + line] +=
              between_guesses[at * lines + line] / edge.size;
        }
      }
    }
    if (!plan_.settings.contributions) continue;
    for (const Outcome& outcome : found.worst) {
      const auto path = static_cast<std::uint32_t>(outcome.path >> (plan_.outcomes_per_path() - 1));
      for (std::size_t cell = closing; cell < cells && !is_listed[path]; cell += plan_.closings) {
        if (job.edges[cell].uncounted(outcome, best[cell]) == 0) continue;
        job.visits.push_back({static_cast<std::uint32_t>(closing), path});
        is_listed[path] = true;
      }
    }
  }
  job.guesses = std::move(best);
  std::ranges::reverse(job.visits);
}

}  // namespace pdd::impairment
