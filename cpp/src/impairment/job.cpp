#include "impairment/job.hpp"

#include <algorithm>
#include <optional>

#include "impairment/brownian_kernel.hpp"
#include "support/normal.hpp"

namespace pdd::impairment {
namespace {

// One thread's memory, and what it makes of a leaf. Aligned so that threads share no cache line.
class alignas(128) Tallier {
 public:
  explicit Tallier(const Plan& plan)
      : tails(plan.settings.levels.empty() ? 0 : plan.closings, Tail(tail_capacity(plan))),
        plan_(plan),
        lines_(plan.legs.size() / plan.sides),
        walker_(plan),
        mean_(plan.width),
        last_(plan.width),
        cumulative_(plan.width),
        scratch_(plan.width) {
    for (const Leg& leg : plan.legs) opening_ += leg.side == 0 ? leg.line.opening_provision : 0;
  }

  Sums forecast(std::uint64_t leaf, const support::Worker& worker) {
    const std::size_t cells = plan_.closings * lines_;
    sums_ = {0, std::vector<double>(2 * cells), std::vector<Spread>(3 * plan_.closings + 1)};
    const Walker::Visitor visitor{
        [this, cells](std::size_t closing, std::size_t leg, const LineSums& line) {
          const std::size_t cell = closing * lines_ + (plan_.sides == 2 ? leg / 2 : leg);
          sums_.totals[cell] += line.loss;
          sums_.totals[cells + cell] += line.impaired;
        },
        [this](std::size_t closing) { observe_closing(closing); }};
    const std::uint64_t end = std::min((leaf + 1) * leaf_size(plan_), sample_count(plan_));
    for (first_path_ = leaf * leaf_size(plan_); first_path_ < end; first_path_ += plan_.width) {
      count_ = std::min<std::uint64_t>(plan_.width, end - first_path_);
      std::ranges::fill(cumulative_, 0);
      if (plan_.outcomes) std::ranges::fill(last_, opening_);
      walker_.walk(first_path_, count_, visitor, worker);
      sums_.observe(3 * plan_.closings, cumulative_.data(), count_);
      sums_.count += static_cast<double>(count_);
    }
    return std::move(sums_);
  }

  Sums contributions(std::span<const std::uint64_t> paths, std::span<const TailEdge> edges,
                     const support::Worker& worker) {
    sums_ = {0, std::vector<double>(edges.size() * lines_), {}};
    for (std::size_t first = 0; first < paths.size(); first += plan_.width) {
      const auto tile = paths.subspan(first, std::min(plan_.width, paths.size() - first));
      const auto at_closing = [&](std::size_t closing) {
        for (std::size_t edge = closing; edge < edges.size(); edge += plan_.closings) {
          attribute(tile, edges[edge], &sums_.totals[edge * lines_]);
        }
      };
      walker_.walk(tile, {{}, at_closing}, worker);
    }
    return std::move(sums_);
  }

  std::vector<Tail> tails;

 private:
  void observe_closing(std::size_t closing) {
    const auto add_scaled = PDD_KERNEL(add_scaled);
    const double* provision = walker_.total(0);
    if (plan_.sides == 2) {
      for (std::size_t i = 0; i < count_; ++i) mean_[i] = (provision[i] + walker_.total(1)[i]) / 2;
      provision = mean_.data();
    }
    sums_.observe(closing, provision, count_);
    add_scaled(cumulative_.data(), 1, provision, plan_.width, cumulative_.data());
    if (!plan_.outcomes) return;

    const double share = 1 / static_cast<double>(plan_.sides);
    for (std::size_t i = 0; i < count_; ++i) scratch_[i] = walker_.charge()[i] * share;
    sums_.observe(plan_.closings + closing, scratch_.data(), count_);
    for (std::size_t i = 0; i < count_; ++i) {
      scratch_[i] = std::max(scratch_[i] - (provision[i] - last_[i]), 0.0);
      last_[i] = provision[i];
    }
    sums_.observe(2 * plan_.closings + closing, scratch_.data(), count_);
    for (std::size_t side = 0; side < plan_.sides && !tails.empty(); ++side) {
      for (std::size_t i = 0; i < count_; ++i) {
        tails[closing].offer({walker_.total(side)[i], (first_path_ + i) * plan_.sides + side});
      }
    }
  }

  void attribute(std::span<const std::uint64_t> tile, const TailEdge& edge, double* by_line) {
    for (std::size_t side = 0; side < plan_.sides; ++side) {
      for (std::size_t i = 0; i < tile.size(); ++i) {
        const Outcome outcome{walker_.total(side)[i], tile[i] * plan_.sides + side};
        const bool on_edge = outcome.path == edge.outcome.path && edge.outcome.provision > 0;
        scratch_[i] = (on_edge ? edge.weight : is_worse(outcome, edge.outcome) ? 1 : 0) / edge.size;
      }
      for (std::size_t line = 0; line < lines_; ++line) {
        by_line[line] +=
            PDD_KERNEL(dot)(scratch_.data(), walker_.loss(line * plan_.sides + side), tile.size());
      }
    }
  }

  const Plan& plan_;
  std::size_t lines_;
  double opening_ = 0;
  Walker walker_;
  support::AlignedVector<double> mean_, last_, cumulative_, scratch_;
  Sums sums_;
  std::uint64_t first_path_ = 0;
  std::size_t count_ = 0;
};

}  // namespace

std::uint64_t leaf_size(const Plan& plan) { return plan.width * (plan.legs.size() <= 8 ? 4 : 1); }

double leaf_cost(const Plan& plan) {
  return plan.tile_cost * static_cast<double>(leaf_size(plan)) / static_cast<double>(plan.width);
}

std::uint64_t sample_count(const Plan& plan) {
  return (plan.settings.paths + plan.sides - 1) / plan.sides;
}

TailQuestion tail_question(const Plan& plan, double level, std::uint64_t samples) {
  return {level, samples * plan.sides, plan.sides,
          support::normal_quantile((1 + plan.settings.confidence) / 2)};
}

std::size_t tail_capacity(const Plan& plan) {
  if (plan.settings.levels.empty()) return 0;
  const double lowest = std::ranges::min(plan.settings.levels);
  return tail_capacity(tail_question(plan, lowest, sample_count(plan)));
}

Answer run_job(const Plan& plan, const Job& job, const Control& control) {
  std::vector<std::optional<Tallier>> talliers(
      support::worker_count(control, job.end_leaf - job.first_leaf));
  const auto sum_leaf = [&](std::uint64_t leaf, const support::Worker& worker) {
    auto& tallier = talliers[worker.index];
    if (!tallier) tallier.emplace(plan);
    if (job.edges.empty()) return tallier->forecast(leaf, worker);
    const auto rest = std::span(job.paths).subspan((leaf - job.first_leaf) * leaf_size(plan));
    return tallier->contributions(rest.first(std::min<std::size_t>(rest.size(), leaf_size(plan))),
                                  job.edges, worker);
  };
  Answer answer{sum_leaves(job.first_leaf, job.end_leaf, leaf_cost(plan), control, sum_leaf), {}};
  if (plan.settings.levels.empty() || !job.edges.empty()) return answer;
  for (std::size_t closing = 0; closing < plan.closings; ++closing) {
    Tail all(tail_capacity(plan));
    for (auto& tallier : talliers) {
      if (!tallier) continue;
      for (const Outcome& outcome : tallier->tails[closing].release()) all.offer(outcome);
    }
    answer.worst.push_back(all.release());
  }
  return answer;
}

}  // namespace pdd::impairment
