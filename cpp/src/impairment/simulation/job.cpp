#include "impairment/simulation/job.hpp"

#include <algorithm>
#include <memory>
#include <numeric>
#include <optional>

#include "impairment/simulation/brownian_kernel.hpp"
#include "impairment/simulation/walk.hpp"
#include "impairment/tail/pool.hpp"
#include "support/normal.hpp"

namespace pdd::impairment {
namespace {

// Any constant would do: it sets the pilot's draws apart.
constexpr std::uint64_t kPilotKey = 0x9E3779B97F4A7C15U;

template <class Real>
std::unique_ptr<Sampler<Real>> make_sampler(const Plan& plan, const Job& job) {
  const std::uint64_t seed = plan.settings.seed ^ (job.is_pilot ? kPilotKey : 0);
  if (plan.is_pooled) return std::make_unique<Pool<Real>>(plan, seed, job.laws);
  return std::make_unique<Walker<Real>>(plan, seed, job.laws);
}

// One thread's memory, and what it makes of a leaf. Aligned so that threads share no cache line.
template <class Real>
class alignas(128) Tallier {
 public:
  Tallier(const Plan& plan, const Job& job)
      : tails(make_tails(plan, job)),
        plan_(plan),
        job_(job),
        lines_(plan.lines()),
        cells_(plan.closings * lines_),
        sampler_(make_sampler<Real>(plan, job)),
        mean_(plan.width),
        last_(plan.width),
        cumulative_(plan.width),
        scratch_(plan.width) {
    for (const Leg& leg : plan.legs) {
      if (leg.side == 1) continue;
      opening_ += leg.line.opening_provision;
      units_.push_back(Terms<Real>(leg).payoff().unit);
    }
  }

  Sums forecast(std::uint64_t leaf, const support::Worker& worker) {
    sums_ = {0, std::vector<double>(2 * cells_ + job_.guesses.size() * lines_),
             std::vector<Spread>(kQuantities * plan_.closings + 1)};
    const typename Sampler<Real>::Visitor visitor = [this](std::size_t closing,
                                                           const Books<Real>& books) {
      books_ = books;
      observe_means(closing);
      if (!tails.empty()) observe_tail(closing);
    };
    const std::uint64_t end = std::min((leaf + 1) * leaf_size(plan_), sample_count(plan_));
    for (std::uint64_t first = leaf * leaf_size(plan_); first < end; first += plan_.width) {
      count_ = std::min<std::uint64_t>(plan_.width, end - first);
      paths_.resize(count_);
      std::iota(paths_.begin(), paths_.end(), first);
      std::ranges::fill(cumulative_, 0);
      if (plan_.outcomes) std::ranges::fill(last_, opening_);
      sampler_->walk(paths_, job_.closings - 1, visitor, worker);
      sums_.observe(kQuantities * plan_.closings, cumulative_.data(), count_);
      sums_.count += static_cast<double>(count_);
    }
    return std::move(sums_);
  }

  Sums contributions(std::span<const Visit> visits, const support::Worker& worker) {
    sums_ = {0, std::vector<double>(job_.edges.size() * lines_), {}};
    for (std::size_t first = 0; first < visits.size(); first += plan_.width) {
      count_ = std::min(plan_.width, visits.size() - first);
      paths_.clear();
      for (const Visit& visit : visits.subspan(first, count_)) paths_.push_back(visit.path);
      const auto at_closing = [&](std::size_t closing, const Books<Real>& books) {
        books_ = books;
        for (std::size_t at = closing; at < job_.edges.size(); at += plan_.closings) {
          const TailEdge& edge = job_.edges[at];
          attribute(&sums_.totals[at * lines_], [&](std::size_t side, std::size_t i) {
            // A path that rides along past its last closing may not belong to this one's sample.
            if (visits[first + i].last_closing < closing) return 0.0;
            return edge.uncounted(outcome(closing, side, i), job_.guesses[at]) / edge.size;
          });
        }
        settle();
      };
      sampler_->walk(paths_, visits[first + count_ - 1].last_closing, at_closing, worker);
    }
    return std::move(sums_);
  }

  std::vector<Tail> tails;

 private:
  Outcome outcome(std::size_t closing, std::size_t side, std::size_t i) const {
    Outcome found{books_.totals[side][i], paths_[i] * plan_.outcomes_per_path() + side};
    if (!plan_.is_tilted()) return found;
    const double score = books_.scores[side][i];
    found.weight = static_cast<float>(job_.laws[closing].weight(score));
    found.score = static_cast<float>(score);
    return found;
  }

  void observe(Quantity quantity, std::size_t closing, const double* samples) {
    sums_.observe(quantity * plan_.closings + closing, samples, count_);
  }

  void observe_means(std::size_t closing) {
    for (std::size_t leg = 0; leg < books_.sums.size(); ++leg) {
      const std::size_t cell = closing * lines_ + (plan_.sides == 2 ? leg / 2 : leg);
      sums_.totals[cell] += books_.sums[leg].loss;
      sums_.totals[cells_ + cell] += books_.sums[leg].impaired;
    }
    const double* provision = books_.totals[0];
    if (plan_.sides == 2) {
      for (std::size_t i = 0; i < count_; ++i) mean_[i] = (provision[i] + books_.totals[1][i]) / 2;
      provision = mean_.data();
    }
    observe(kProvision, closing, provision);
    PDD_KERNEL(add_scaled<double>)(cumulative_.data(), 1, provision, plan_.width,
                                   cumulative_.data());
    if (!plan_.outcomes) return;

    if (plan_.importance) {
      for (std::size_t i = 0; i < count_; ++i) scratch_[i] = provision[i] - last_[i];
      observe(kChange, closing, scratch_.data());
    }
    const double share = 1 / static_cast<double>(plan_.sides);
    for (std::size_t i = 0; i < count_; ++i) scratch_[i] = books_.charges[i] * share;
    observe(kCharge, closing, scratch_.data());
    for (std::size_t i = 0; i < count_; ++i) {
      scratch_[i] = std::max(scratch_[i] - (provision[i] - last_[i]), 0.0);
      last_[i] = provision[i];
    }
    observe(kReversal, closing, scratch_.data());
  }

  void observe_tail(std::size_t closing) {
    Tail& tail = tails[closing];
    // An outcome that the tail turns down is under every guess, so its weight is never used.
    weights_.resize(plan_.outcomes_per_path() * count_);
    for (std::size_t side = 0; side < plan_.outcomes_per_path(); ++side) {
      const double* const provisions = books_.totals[side];
      for (std::size_t i = 0; i < count_; ++i) {
        if (!tail.wants(provisions[i])) continue;
        const Outcome found = outcome(closing, side, i);
        weights_[side * count_ + i] = found.weight;
        tail.offer(found);
      }
    }
    for (std::size_t at = closing; at < job_.guesses.size(); at += plan_.closings) {
      const std::size_t next = at + plan_.settings.levels.size() * plan_.closings;
      const double high = next < job_.guesses.size() ? job_.guesses[next] : kNoGuess;
      attribute(&sums_.totals[2 * cells_ + at * lines_], [&](std::size_t side, std::size_t i) {
        const double total = books_.totals[side][i];
        return total > job_.guesses[at] && total <= high ? weights_[side * count_ + i] : 0;
      });
    }
    settle();
  }

  // Adds up each line's losses, every outcome counting for `weight(side, place in the tile)`.
  // Many outcomes are taken as a vector, and a few are left for `settle`.
  void attribute(double* by_line, const auto& weight) {
    for (std::size_t side = 0; side < plan_.outcomes_per_path(); ++side) {
      const std::size_t before = few_.size();
      for (std::size_t i = 0; i < count_; ++i) {
        scratch_[i] = weight(side, i);
        if (scratch_[i] != 0) few_.push_back({by_line, books_.losses[side] + i, scratch_[i]});
      }
      if (8 * (few_.size() - before) <= count_) continue;
      few_.resize(before);
      const auto dot = PDD_KERNEL(dot<Real>);
      for (std::size_t line = 0; line < lines_; ++line) {
        const Real* const losses = books_.losses[side] + line * plan_.sides * plan_.width;
        by_line[line] += units_[line] * dot(scratch_.data(), losses, count_);
      }
    }
  }

  // All together, so that each line's losses are fetched once.
  void settle() {
    for (std::size_t line = 0; line < lines_ && !few_.empty(); ++line) {
      const double unit = units_[line];
      const std::size_t row = line * plan_.sides * plan_.width;
      for (const Share& each : few_) each.by_line[line] += unit * each.weight * each.losses[row];
    }
    few_.clear();
  }

  struct Share {
    double* by_line;
    const Real* losses;
    double weight;
  };

  const Plan& plan_;
  const Job& job_;
  std::size_t lines_;
  std::size_t cells_;
  double opening_ = 0;
  std::vector<double> units_;
  std::unique_ptr<Sampler<Real>> sampler_;
  Books<Real> books_;
  support::AlignedVector<double> mean_, last_, cumulative_, scratch_, weights_;
  Sums sums_;
  std::vector<std::uint64_t> paths_;
  std::vector<Share> few_;
  std::size_t count_ = 0;
};

template <class Real>
Answer run_job_in(const Plan& plan, const Job& job, const Control& control) {
  std::vector<std::optional<Tallier<Real>>> talliers(
      support::worker_count(control, job.end_leaf - job.first_leaf));
  const auto sum_leaf = [&](std::uint64_t leaf, const support::Worker& worker) {
    auto& tallier = talliers[worker.index];
    if (!tallier) tallier.emplace(plan, job);
    if (job.edges.empty()) return tallier->forecast(leaf, worker);
    const auto rest = std::span(job.visits).subspan((leaf - job.first_leaf) * leaf_size(plan));
    return tallier->contributions(rest.first(std::min<std::size_t>(rest.size(), leaf_size(plan))),
                                  worker);
  };
  Answer answer{sum_leaves(job.first_leaf, job.end_leaf, leaf_cost(plan), control, sum_leaf), {}};
  if (!job.edges.empty()) return answer;
  for (Tail& all : make_tails(plan, job)) {
    for (auto& tallier : talliers) {
      if (!tallier) continue;
      for (const Outcome& outcome : tallier->tails[answer.worst.size()].release())
        all.offer(outcome);
    }
    answer.worst.push_back(all.release());
  }
  return answer;
}

}  // namespace

// A pool's tiles are narrow, and quick beside the clearing and adding of a leaf's sums.
std::uint64_t leaf_size(const Plan& plan) {
  return plan.width * (plan.legs.size() <= 8 ? 4 : plan.is_pooled ? 2 : 1);
}

double leaf_cost(const Plan& plan) {
  return plan.tile_cost * static_cast<double>(leaf_size(plan)) / static_cast<double>(plan.width);
}

std::uint64_t sample_count(const Plan& plan) {
  return (plan.settings.paths + plan.sides - 1) / plan.sides;
}

TailQuestion tail_question(const Plan& plan, double level, std::uint64_t samples) {
  return {level, samples * plan.sides, plan.is_tilted() ? 2 * kStrata : plan.sides,
          plan.is_tilted(), support::normal_quantile((1 + plan.settings.confidence) / 2)};
}

std::size_t tail_capacity(const Plan& plan, std::uint64_t samples) {
  if (plan.settings.levels.empty()) return 0;
  return tail_capacity(tail_question(plan, std::ranges::min(plan.settings.levels), samples));
}

std::vector<Tail> make_tails(const Plan& plan, const Job& job) {
  const std::size_t capacity = tail_capacity(plan, sample_count(plan));
  std::vector<Tail> tails;
  for (std::size_t closing = 0; closing < plan.closings && capacity > 0; ++closing) {
    double lowest = kNoGuess;
    for (std::size_t at = closing; at < job.guesses.size(); at += plan.closings) {
      lowest = std::min(lowest, job.guesses[at]);
    }
    tails.emplace_back(capacity, lowest);
  }
  return tails;
}

Answer run_job(const Plan& plan, const Job& job, const Control& control) {
  return plan.is_single ? run_job_in<float>(plan, job, control)
                        : run_job_in<double>(plan, job, control);
}

}  // namespace pdd::impairment
