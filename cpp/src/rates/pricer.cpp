// Resolving a book into weights on discount factors. A floating coupon fits too: it is worth
// DF(start) - DF(end), so it follows every shock without being projected again.
#include "pdd/rates/pricer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "rates/numbering.hpp"
#include "rates/profile.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

constexpr std::size_t kMaxWeights = 100'000'000;
constexpr std::size_t kMaxTimes = 10'000'000;

/// What sets a line's profile, and nothing that sets only its size.
Numbering<3>::Key profile_key(const Terms& terms, std::size_t line) {
  if (terms.kind == Kind::flows) return {line, 0, ~std::uint64_t{0}};
  Kind kind = terms.kind;
  if (kind == Kind::receiver_swap) kind = Kind::payer_swap;
  std::uint64_t codes =
      static_cast<std::uint64_t>(kind) << 8U | static_cast<std::uint64_t>(terms.frequency);
  const auto fixing = std::isnan(terms.fixing) ? 1U : std::bit_cast<std::uint64_t>(terms.fixing);
  if (!terms.dated()) return {std::bit_cast<std::uint64_t>(terms.maturity), fixing, codes};

  codes |= (1U + static_cast<std::uint64_t>(terms.day_count)) << 16U;
  const bool started_long_ago = terms.start_date < terms.valuation_date - 372 / terms.frequency;
  if (terms.start_date != kNoDate && (kind == Kind::zero || !started_long_ago)) {
    codes |= static_cast<std::uint64_t>(terms.maturity_date - terms.start_date) << 24U;
  }
  return {static_cast<std::uint64_t>(terms.maturity_date), fixing, codes};
}

}  // namespace

Pricer::Pricer(const Book& book) {
  check(book);
  Numbering<3> profiles;
  Numbering<1> times;
  const auto add_weight = [&](double time, double principal, double interest) {
    const auto [index, is_new] = times.insert({std::bit_cast<std::uint64_t>(time + 0.0)});
    if (is_new) times_.push_back(time + 0.0);
    time_index_.push_back(index);
    principal_weights_.push_back(principal);
    interest_weights_.push_back(interest);
  };
  Profile profile;
  const auto add_profile = [&](std::size_t line) {
    build_profile(book, line, profile);
    const bool floats = !profile.floating.empty();
    if (floats) add_weight(profile.first_from, 0.0, 0.0);
    for (std::size_t k = 0; k < profile.principal.size(); ++k) {
      const double floating = floats ? profile.floating[k] : 0.0;
      if (floats) principal_weights_.back() += floating;
      add_weight(profile.schedule.periods[k].end, profile.principal[k] - floating,
                 profile.interest[k]);
    }
    support::require(time_index_.size() <= kMaxWeights && times_.size() <= kMaxTimes,
                     "book has over 100,000,000 payments on distinct schedules or over 10,000,000 "
                     "distinct times: value it in parts, or give maturities as dates");
    profile_offsets_.push_back(static_cast<std::uint32_t>(time_index_.size()));
  };

  lines_.reserve(book.size());
  for (std::size_t line = 0; line < book.size(); ++line) {
    const Terms terms = terms_of(book, line);
    const auto [number, is_new] = profiles.insert(profile_key(terms, line));
    if (is_new) add_profile(line);
    const std::size_t first = profile_offsets_[number];
    const Scale scale = scale_of(
        terms, std::span(interest_weights_).subspan(first, profile_offsets_[number + 1] - first));
    lines_.push_back({scale.principal, scale.interest, number});
  }
  sort_times();
  sum_weights();
}

void Pricer::sort_times() {
  std::vector<std::uint32_t> order(times_.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, {}, [this](std::uint32_t index) { return times_[index]; });
  std::vector<std::uint32_t> rank(order.size());
  for (std::uint32_t k = 0; k < order.size(); ++k) rank[order[k]] = k;
  for (std::uint32_t& index : time_index_) index = rank[index];
  std::ranges::sort(times_);
}

void Pricer::sum_weights() {
  std::vector<Scale> held(profile_offsets_.size() - 1, {0.0, 0.0});
  for (const Line& line : lines_) {
    held[line.profile].principal += line.principal;
    held[line.profile].interest += line.interest;
  }
  total_weights_.assign(times_.size(), 0.0);
  for (std::size_t p = 0; p < held.size(); ++p) {
    for (std::size_t k = profile_offsets_[p]; k < profile_offsets_[p + 1]; ++k) {
      total_weights_[time_index_[k]] +=
          held[p].principal * principal_weights_[k] + held[p].interest * interest_weights_[k];
    }
  }
}

std::vector<double> Pricer::weigh(std::span<const double> by_time) const {
  std::vector<Scale> unit(profile_offsets_.size() - 1, {0.0, 0.0});
  for (std::size_t p = 0; p < unit.size(); ++p) {
    for (std::size_t k = profile_offsets_[p]; k < profile_offsets_[p + 1]; ++k) {
      unit[p].principal += principal_weights_[k] * by_time[time_index_[k]];
      unit[p].interest += interest_weights_[k] * by_time[time_index_[k]];
    }
  }
  std::vector<double> values(size());
  std::ranges::transform(lines_, values.begin(), [&unit](const Line& line) {
    return line.principal * unit[line.profile].principal +
           line.interest * unit[line.profile].interest;
  });
  return values;
}

double Pricer::present_value(const Curve& curve) const {
  double value = 0.0;
  for (std::size_t k = 0; k < times_.size(); ++k) {
    value += total_weights_[k] * curve.discount(times_[k]);
  }
  return value;
}

std::vector<double> Pricer::present_values(const Curve& curve) const {
  std::vector<double> discounts(times_.size());
  std::ranges::transform(times_, discounts.begin(), [&](double t) { return curve.discount(t); });
  return weigh(discounts);
}

Sensitivities Pricer::sensitivities(const Curve& curve) const {
  const bool annual = curve.compounding() == Compounding::annual;
  std::vector<double> first;
  std::vector<double> second;
  for (const double time : times_) {
    const double growth = annual ? 1.0 + curve.zero_rate(time) : 1.0;
    first.push_back(-time * curve.discount(time) / growth);
    second.push_back(-(annual ? time + 1.0 : time) * first.back() / growth);
  }
  return {present_values(curve), weigh(first), weigh(second)};
}

}  // namespace pdd::rates
