// Resolving a book into weights on discount factors. A floating coupon fits too: it is worth
// DF(start) - DF(end), so it follows every shock without being projected again.
#include "pdd/rates/pricer.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "rates/numbering.hpp"
#include "rates/profile.hpp"
#include "rates/spreads.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

constexpr std::size_t kMaxWeights = 100'000'000;
constexpr std::size_t kMaxTimes = 30'000'000;

constexpr std::size_t kClasses = 1024;

/// Kind, day count and frequency as one number under kClasses.
std::size_t class_of(const Terms& terms) {
  return static_cast<std::size_t>(terms.kind) << 7U |
         static_cast<std::size_t>(terms.day_count) << 4U |
         static_cast<std::size_t>(terms.frequency);
}

/// Beyond a year back, a start no longer shapes any period; it only compounds a zero's interest.
bool start_matters(const Terms& terms) {
  return terms.start_date != kNoDate &&
         (terms.kind == Kind::zero || terms.start_date >= terms.valuation_date - 366);
}

/// What sets a line's profile, and nothing that sets only its size.
Numbering<3>::Key profile_key(const Terms& terms, std::size_t line) {
  if (terms.kind == Kind::flows) return {line, 0, ~std::uint64_t{0}};
  const auto fixing = std::isnan(terms.fixing) ? 1U : std::bit_cast<std::uint64_t>(terms.fixing);
  if (!terms.dated())
    return {std::bit_cast<std::uint64_t>(terms.maturity), fixing, class_of(terms)};
  const Day life = start_matters(terms) ? terms.maturity_date - terms.start_date : 0;
  return {static_cast<std::uint64_t>(terms.maturity_date), fixing,
          class_of(terms) + kClasses * static_cast<std::uint64_t>(1 + life)};
}

/// Whether class and maturity date alone set the profile, as for most of a large book.
bool is_plain(const Terms& terms) {
  return terms.dated() && terms.kind != Kind::flows && terms.maturity_date > terms.valuation_date &&
         std::isnan(terms.fixing) && !start_matters(terms);
}

}  // namespace

class Pricer::Builder {
 public:
  Builder(Pricer& pricer, const Book& book) : pricer_(pricer), book_(book) {}

  std::uint32_t profile_of(const Terms& terms, std::size_t line) {
    if (!is_plain(terms)) return look_up(line);
    std::uint32_t& known = plain_profiles_.at(class_of(terms), days_to(terms.maturity_date));
    if (known == DayTable::kUnknown) known = look_up(line);
    return known;
  }

 private:
  [[nodiscard]] std::size_t days_to(Day date) const {
    return static_cast<std::size_t>(date - book_.valuation_date);
  }

  std::uint32_t look_up(std::size_t line) {
    const auto [number, is_new] = profiles_.insert(profile_key(terms_of(book_, line), line));
    if (is_new) add_profile(line);
    return number;
  }

  std::uint32_t number_time(double time) {
    const double unsigned_zero = time + 0.0;
    const auto [number, is_new] = times_.insert({std::bit_cast<std::uint64_t>(unsigned_zero)});
    if (is_new) pricer_.times_.push_back(unsigned_zero);
    return number;
  }

  std::uint32_t number_payment(const Period& period) {
    if (period.end_date == kNoDate) return number_time(period.end);
    std::uint32_t& known = dates_.at(0, days_to(period.end_date));
    if (known == DayTable::kUnknown) known = number_time(period.end);
    return known;
  }

  void add_profile(std::size_t line) {
    build_profile(book_, line, profile_);
    auto& index = pricer_.time_index_;
    auto& principal = pricer_.principal_weights_;
    auto& interest = pricer_.interest_weights_;
    const std::size_t first = index.size();
    if (!profile_.floating.empty()) {
      index.push_back(number_time(profile_.first_from));
      principal.push_back(0.0);
      interest.push_back(0.0);
    }
    for (const Period& period : profile_.schedule.periods) index.push_back(number_payment(period));
    principal.insert(principal.end(), profile_.principal.begin(), profile_.principal.end());
    interest.insert(interest.end(), profile_.interest.begin(), profile_.interest.end());
    if (!profile_.floating.empty()) pricer_.floating_weights_.resize(index.size());
    for (std::size_t k = 0; k < profile_.floating.size(); ++k) {
      pricer_.floating_weights_[first + k + 1] = profile_.floating[k];
      principal[first + k] += profile_.floating[k];
      principal[first + k + 1] -= profile_.floating[k];
    }
    support::require(index.size() <= kMaxWeights && pricer_.times_.size() <= kMaxTimes,
                     "book has over 100,000,000 payments on distinct schedules or over 30,000,000 "
                     "distinct times: value it in parts, or give maturities as dates");
    pricer_.profile_offsets_.push_back(static_cast<std::uint32_t>(index.size()));
  }

  Pricer& pricer_;
  const Book& book_;
  Profile profile_;
  Numbering<3> profiles_;
  Numbering<1> times_;
  DayTable plain_profiles_{kClasses};
  DayTable dates_{1};
};

Pricer::Pricer(const Book& book) {
  check(book);
  Builder builder(*this, book);
  lines_.reserve(book.size());
  for (std::size_t line = 0; line < book.size(); ++line) {
    const Terms terms = terms_of(book, line);
    const std::uint32_t profile = builder.profile_of(terms, line);
    const Scale scale = scale_of(terms, [&] {
      const std::size_t first = profile_offsets_[profile];
      return std::span<const double>(interest_weights_)
          .subspan(first, profile_offsets_[profile + 1] - first);
    });
    lines_.push_back({scale.principal, scale.interest, profile});
  }
  if (std::ranges::any_of(book.spread, [](double spread) { return !std::isnan(spread); })) {
    spreads_.assign(book.spread.begin(), book.spread.end());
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
  for (std::size_t at = 0; at < size(); ++at) {
    if (has_spread(at)) continue;
    const Line& line = lines_[at];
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
  if (!spreads_.empty()) {
    const std::vector<double> values = present_values(curve);
    return std::accumulate(values.begin(), values.end(), 0.0);
  }
  double value = 0.0;
  for (std::size_t k = 0; k < times_.size(); ++k) {
    value += total_weights_[k] * curve.discount(times_[k]);
  }
  return value;
}

std::vector<double> Pricer::present_values(const Curve& curve) const {
  return present_values(curve, {.threads = 1});
}

Sensitivities Pricer::sensitivities(const Curve& curve) const {
  return sensitivities(curve, {.threads = 1});
}

std::vector<double> Pricer::present_values(const Curve& curve, const Control& control) const {
  std::vector<double> discounts(times_.size());
  std::ranges::transform(times_, discounts.begin(), [&](double t) { return curve.discount(t); });
  std::vector<double> values = weigh(discounts);
  if (!spreads_.empty()) Spreads(*this, curve).fill_values(0.0, values, control);
  return values;
}

Sensitivities Pricer::sensitivities(const Curve& curve, const Control& control) const {
  const bool annual = curve.compounding() == Compounding::annual;
  std::vector<double> discounts;
  std::vector<double> first;
  std::vector<double> second;
  for (const double time : times_) {
    const double growth = annual ? 1.0 + curve.zero_rate(time) : 1.0;
    discounts.push_back(curve.discount(time));
    first.push_back(-time * discounts.back() / growth);
    second.push_back(-(annual ? time + 1.0 : time) * first.back() / growth);
  }
  Sensitivities found{weigh(discounts), weigh(first), weigh(second), std::vector<double>(size())};
  if (!spreads_.empty()) Spreads(*this, curve).fill_sensitivities(found, control);
  return found;
}

}  // namespace pdd::rates
