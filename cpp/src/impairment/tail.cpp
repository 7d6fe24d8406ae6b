#include "impairment/tail.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace pdd::impairment {
namespace {

// The paths beyond the level; 0.995 of 1,000 must leave exactly 5.
double tail_size(const TailQuestion& question) {
  const auto paths = static_cast<double>(question.paths);
  const double size = paths * (1 - question.level);
  return std::abs(size - std::round(size)) < 1e-15 * paths ? std::round(size) : size;
}

// The variance of the sum over all paths of `score`, which is 0 outside `tail`. The two paths of a
// mirrored pair are one sample. `tail` is sorted by path.
double variance_of_sum(std::span<const Outcome> tail, const TailQuestion& question, auto score) {
  const double samples = static_cast<double>(question.paths) / static_cast<double>(question.sides);
  double sum = 0;
  double squares = 0;
  for (std::size_t i = 0; i < tail.size();) {
    const std::uint64_t sample = tail[i].path / question.sides;
    double value = 0;
    for (; i < tail.size() && tail[i].path / question.sides == sample; ++i) value += score(tail[i]);
    sum += value;
    squares += value * value;
  }
  return std::max(squares - sum * sum / samples, 0.0) * samples / (samples - 1);
}

}  // namespace

void Tail::trim() {
  if (outcomes_.size() <= capacity_) return;
  const auto last = outcomes_.begin() + static_cast<std::ptrdiff_t>(capacity_) - 1;
  std::nth_element(outcomes_.begin(), last, outcomes_.end(), is_worse);
  floor_ = *last;
  outcomes_.resize(capacity_);
}

std::vector<Outcome> Tail::release() {
  trim();
  return std::move(outcomes_);
}

std::size_t tail_capacity(const TailQuestion& question) {
  // The count beyond a quantile varies most if mirrored paths always land there together.
  const double size = tail_size(question);
  const double deviation = std::sqrt(2 * static_cast<double>(question.sides) * size);
  return std::min<std::size_t>(static_cast<std::size_t>(size + question.reach * deviation) + 4,
                               question.paths);
}

// The quantile is an order statistic, with a distribution-free interval from its neighbours.
// The shortfall is the quantile plus the mean excess over it, which stays right with ties.
TailMeasures measure_tail(const std::vector<Outcome>& worst, const TailQuestion& question,
                          double ceiling) {
  const auto ranked = [&](double rank) -> Outcome {
    if (rank < 0) return {ceiling, 0};
    const auto index = static_cast<std::size_t>(rank);
    return index < worst.size() ? worst[index] : Outcome{0, 0};
  };
  const double size = tail_size(question);
  const double whole = std::min(std::floor(size), static_cast<double>(question.paths - 1));
  const Outcome edge = ranked(whole);
  std::vector<Outcome> tail(
      worst.begin(), worst.begin() + static_cast<std::ptrdiff_t>(
                                         std::min(whole, static_cast<double>(worst.size()))));
  const auto excess = [&](const Outcome& outcome) { return outcome.provision - edge.provision; };
  double shortfall = 0;
  for (const Outcome& outcome : tail) shortfall += excess(outcome);
  shortfall = edge.provision + shortfall / size;

  double count_variance = size * question.level;
  if (question.sides == 2) {
    std::ranges::sort(tail, {}, &Outcome::path);
    if (edge.provision > 0) {
      count_variance = variance_of_sum(tail, question, [](const Outcome&) { return 1.0; });
    } else {
      count_variance *= 2;  // the pairs among the zeros are not known: assume the worst
    }
  }
  const double ranks = std::ceil(question.reach * std::sqrt(count_variance));
  const double margin = question.reach * std::sqrt(variance_of_sum(tail, question, excess)) / size;
  return {.edge = {edge, size - whole, size},
          .quantile_low = ranked(whole + ranks).provision,
          .quantile_high = ranked(whole - ranks - 1).provision,
          .shortfall = shortfall,
          .shortfall_low = std::max(shortfall - margin, 0.0),
          .shortfall_high = std::min(shortfall + margin, ceiling)};
}

}  // namespace pdd::impairment
