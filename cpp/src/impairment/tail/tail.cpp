#include "impairment/tail/tail.hpp"

#include <algorithm>
#include <cmath>

namespace pdd::impairment {
namespace {

// Unlike the function itself, this is inlined into the sorts.
constexpr auto kWorstFirst = [](const Outcome& a, const Outcome& b) { return is_worse(a, b); };

// The paths beyond the level; 0.995 of 1,000 must leave exactly 5.
double tail_size(const TailQuestion& question) {
  const auto paths = static_cast<double>(question.paths);
  const double size = paths * (1 - question.level);
  return std::abs(size - std::round(size)) < 1e-15 * paths ? std::round(size) : size;
}

// The number of independent samples. The last may be a fraction of one.
double sample_count(const TailQuestion& question) {
  return static_cast<double>(question.paths * (question.is_weighted ? 2 : 1)) /
         static_cast<double>(question.group);
}

// The variance of the weighted sum over all outcomes of `score`, which is 0 outside `tail`.
double variance_of_sum(std::span<const Outcome> tail, const TailQuestion& question, auto score) {
  const double samples = sample_count(question);
  double sum = 0;
  double squares = 0;
  const auto add = [&](double value) {
    sum += value;
    squares += value * value;
  };
  double partial = 0;
  if (question.is_weighted) {
    std::vector<double> values(static_cast<std::size_t>(samples) + 1);
    for (const Outcome& item : tail)
      values[item.path / question.group] += item.weight * score(item);
    std::ranges::for_each(values, add);
    partial = values.back();
  } else {
    // A mirrored pair's outcomes are next to each other.
    for (std::size_t i = 0; i < tail.size(); ++i) {
      double value = score(tail[i]);
      if (question.group == 2 && i + 1 < tail.size() && tail[i + 1].path / 2 == tail[i].path / 2) {
        value += score(tail[++i]);
      }
      add(value);
    }
  }
  // A fraction of a sample is compared with that fraction of the mean.
  const double fraction = samples - std::floor(samples);
  const double mean = sum / samples;
  const double for_partial = (1 - fraction) * mean * (2 * partial - fraction * mean);
  return std::max(squares - sum * sum / samples + for_partial, 0.0) * samples / (samples - 1);
}

// The place of the outcome that takes the weight of the worst ones over `mass`, and that weight.
std::pair<std::size_t, double> passing(std::span<const Outcome> worst, double mass) {
  std::size_t place = 0;
  double before = 0;
  while (place < worst.size() && before + worst[place].weight <= mass)
    before += worst[place++].weight;
  return {place, before};
}

}  // namespace

void Tail::trim() {
  if (outcomes_.size() <= capacity_) return;
  // Selects by halves the outcome that brings the weight up to the capacity. No weight is over 1,
  // so it is never among the first `wanted` - 1; and if all are 1, it is the next.
  auto low = outcomes_.begin();
  auto high = outcomes_.end();
  for (auto wanted = static_cast<double>(capacity_); low < high;) {
    const bool is_first = low == outcomes_.begin() && high == outcomes_.end();
    const auto middle =
        low + (is_first ? static_cast<std::ptrdiff_t>(wanted) - 1 : (high - low) / 2);
    std::nth_element(low, middle, high, kWorstFirst);
    double mass = 0;
    for (auto outcome = low; outcome <= middle; ++outcome) mass += outcome->weight;
    if (mass >= wanted) {
      high = middle;
      if (mass - middle->weight < wanted) low = middle;
    } else {
      wanted -= mass;
      low = middle + 1;
    }
  }
  if (low != outcomes_.end()) {
    floor_ = low->provision > guess_ ? Outcome{guess_, 0} : *low;
    const auto is_under = [&](const Outcome& outcome) { return !is_worse(outcome, floor_); };
    outcomes_.erase(std::remove_if(low + 1, outcomes_.end(), is_under), outcomes_.end());
  }
  room_ = std::max(capacity_, outcomes_.size());
}

std::vector<Outcome> Tail::release() {
  trim();
  return std::move(outcomes_);
}

std::vector<Outcome> Tail::sorted(std::size_t capacity) const {
  Tail smaller = *this;
  smaller.capacity_ = capacity;
  std::vector<Outcome> worst = smaller.release();
  std::sort(worst.begin(), worst.end(), kWorstFirst);
  return worst;
}

std::size_t tail_capacity(const TailQuestion& question) {
  // The count beyond a quantile varies most if a path's two outcomes always land there together.
  const double size = tail_size(question);
  const double deviation = std::sqrt((question.group == 1 ? 2 : 4) * size);
  const auto capacity = static_cast<std::size_t>(size + question.reach * deviation) + 4;
  return std::min<std::size_t>(capacity, question.paths * (question.is_weighted ? 2 : 1));
}

// The quantile is an order statistic, with a distribution-free interval from its neighbours.
// The shortfall is the quantile plus the mean excess over it, which stays right with ties.
TailMeasures measure_tail(std::span<const Outcome> worst, const TailQuestion& question,
                          double ceiling) {
  const auto at_mass = [&](double mass) -> Outcome {
    if (mass < 0) return {ceiling, 0};
    const std::size_t place = passing(worst, mass).first;
    // How much is kept past the capacity depends on who simulated what.
    const bool is_kept = mass < static_cast<double>(tail_capacity(question));
    return is_kept && place < worst.size() ? worst[place] : Outcome{0, 0};
  };
  const double size = tail_size(question);
  const auto paths = static_cast<double>(question.paths);
  const double mass = question.is_weighted ? size : std::min(std::floor(size), paths - 1);
  const auto [beyond, weight_beyond] = passing(worst, mass);
  const Outcome edge = at_mass(mass);
  std::span<const Outcome> tail = worst.first(beyond);
  const auto excess = [&](const Outcome& outcome) { return outcome.provision - edge.provision; };
  double shortfall = 0;
  for (const Outcome& outcome : tail) shortfall += outcome.weight * excess(outcome);
  shortfall = edge.provision + shortfall / size;

  const double plain_variance = size * question.level;
  double count_variance = plain_variance;
  double tie_variance = 0;
  std::vector<Outcome> by_path;
  if (question.group == 2) {
    by_path.assign(tail.begin(), tail.end());
    std::ranges::sort(by_path, {}, &Outcome::path);
    tail = by_path;
  }
  if (question.is_weighted) {
    // The edge's own weight is the finest step by which the count can be told.
    const double step = edge.provision > 0 ? edge.weight : 0;
    const auto is_above = [&](const Outcome& outcome) { return excess(outcome) > 0 ? 1.0 : 0.0; };
    count_variance = std::max(variance_of_sum(tail, question, is_above), step * step);
    // Outcomes that tie with the edge are in the tail for their low path numbers, so their spread
    // between batches means nothing. They count as independent, and for the low end only.
    for (const Outcome& outcome : tail) {
      tie_variance += excess(outcome) == 0 ? double{outcome.weight} * outcome.weight : 0;
    }
  } else if (question.group == 2 && edge.provision > 0) {
    count_variance = variance_of_sum(tail, question, [](const Outcome&) { return 1.0; });
  } else if (question.group == 2) {
    count_variance *= 2;  // the pairs among the zeros are not known: assume the worst
  }
  // Student's law, as batches are few.
  const double reach =
      question.reach * (question.is_weighted ? 1 + (question.reach * question.reach + 1) /
                                                       (4 * (sample_count(question) - 1))
                                             : 1);
  const double spread = reach * std::sqrt(count_variance);
  const double down =
      question.is_weighted ? reach * std::sqrt(count_variance + tie_variance) : std::ceil(spread);
  const double up = question.is_weighted ? spread : down + 1;
  const double margin = reach * std::sqrt(variance_of_sum(tail, question, excess)) / size;
  const bool is_resolved = edge.provision > 0 && count_variance > 0;
  return {.edge = {edge, size - weight_beyond, size},
          .beyond = beyond,
          .quantile_low = at_mass(mass + down).provision,
          .quantile_high = at_mass(mass - up).provision,
          .shortfall = shortfall,
          .shortfall_low = std::max(shortfall - margin, 0.0),
          .shortfall_high = std::min(shortfall + margin, ceiling),
          .effective_paths =
              is_resolved ? paths * (plain_variance / (count_variance + tie_variance)) : paths};
}

}  // namespace pdd::impairment
