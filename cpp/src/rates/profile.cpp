#include "rates/profile.hpp"

#include <algorithm>
#include <cmath>

#include "pdd/error.hpp"

namespace pdd::rates {
namespace {

void given_flows(const Book& book, std::size_t line, Profile& profile) {
  auto& periods = profile.schedule.periods;
  periods.clear();
  profile.schedule.elapsed = 0.0;
  double start = 0.0;
  const auto end = static_cast<std::size_t>(book.flow_offsets[line + 1]);
  for (auto k = static_cast<std::size_t>(book.flow_offsets[line]); k < end; ++k) {
    const double time = book.flow_times[k];
    periods.push_back({start, time, time - start, kNoDate});
    profile.principal.push_back(book.flow_amounts[k]);
    profile.interest.push_back(0.0);
    start = time;
  }
}

void single_payment(const Terms& terms, Profile& profile) {
  auto& periods = profile.schedule.periods;
  const Period last = periods.back();
  const double left = terms.dated() ? years_to_maturity(terms, terms.valuation_date) : last.end;
  periods.assign(1, {0.0, last.end, left, last.end_date});
  profile.schedule.elapsed = 0.0;
  profile.principal.assign(1, 1.0);
  profile.interest.assign(
      1, terms.start_date == kNoDate ? left : years_to_maturity(terms, terms.start_date));
}

void add_floating_leg(const Terms& terms, Profile& profile) {
  const Period& first = profile.schedule.periods.front();
  profile.floating.assign(profile.principal.size(), 1.0);
  profile.first_from = std::max(first.start, 0.0);
  if (first.start > 0.0) return;
  if (std::isnan(terms.fixing)) {
    // With no fixing, the rate up to the next payment stands for the whole running period.
    profile.floating.front() = (first.end - first.start) / first.end;
  } else {
    profile.floating.front() = 0.0;
    profile.principal.front() += terms.fixing * first.accrual;
  }
}

}  // namespace

double annuity_payment(double coupon, std::span<const double> accruals) {
  double debt = 1.0;
  double payments = 0.0;
  for (const double accrual : accruals) {
    const double growth = 1.0 + coupon * accrual;
    debt *= growth;
    payments = payments * growth + 1.0;
  }
  return accruals.empty() ? 0.0 : debt / payments;
}

std::size_t count_payments(const Book& book, std::size_t line) {
  const Terms terms = terms_of(book, line);
  if (terms.kind == Kind::flows) {
    return static_cast<std::size_t>(book.flow_offsets[line + 1] - book.flow_offsets[line]);
  }
  const int periods = count_periods(terms);
  return static_cast<std::size_t>(terms.kind == Kind::zero ? std::min(periods, 1) : periods);
}

void build_profile(const Book& book, std::size_t line, Profile& profile) {
  const Terms terms = terms_of(book, line);
  profile.principal.clear();
  profile.interest.clear();
  profile.floating.clear();
  if (terms.kind == Kind::flows) return given_flows(book, line, profile);
  build_schedule(terms, profile.schedule);
  const auto& periods = profile.schedule.periods;
  if (periods.empty()) return;
  if (terms.kind == Kind::zero) return single_payment(terms, profile);

  const auto count = static_cast<double>(periods.size());
  const bool amortising = terms.kind == Kind::amortising;
  const double repaid = amortising ? 1.0 / count : (terms.kind == Kind::annuity ? 1.0 : 0.0);
  profile.principal.assign(periods.size(), repaid);
  profile.interest.resize(periods.size());
  for (std::size_t k = 0; k < periods.size(); ++k) {
    const double outstanding = amortising ? (count - static_cast<double>(k)) / count : 1.0;
    profile.interest[k] = periods[k].accrual * outstanding;
  }
  if (terms.kind == Kind::bullet || terms.kind == Kind::floating) profile.principal.back() = 1.0;
  if (terms.floats()) add_floating_leg(terms, profile);
}

double floating_interest(const Profile& profile, std::size_t k, const Curve* curve) {
  if (profile.floating.empty() || profile.floating[k] == 0.0) return 0.0;
  if (curve == nullptr) throw InputError("curve is needed to project floating coupons");
  const Period& period = profile.schedule.periods[k];
  const double from = k == 0 ? profile.first_from : period.start;
  return profile.floating[k] * (curve->discount(from) / curve->discount(period.end) - 1.0);
}

bool share_profile(const Terms& a, const Terms& b) {
  return a.kind == b.kind && a.kind != Kind::flows && a.day_count == b.day_count &&
         a.frequency == b.frequency && a.maturity_date == b.maturity_date &&
         a.start_date == b.start_date && (a.dated() || a.maturity == b.maturity) &&
         (a.fixing == b.fixing || (std::isnan(a.fixing) && std::isnan(b.fixing)));
}

void fill_amounts(const Terms& terms, const Profile& profile, const Curve* curve,
                  std::vector<double>& amounts) {
  const Scale scale = scale_of(terms, [&] { return std::span<const double>(profile.interest); });
  amounts.resize(profile.principal.size());
  const bool floats = !profile.floating.empty();
  for (std::size_t k = 0; k < amounts.size(); ++k) {
    const double index = floats ? floating_interest(profile, k, curve) : 0.0;
    amounts[k] =
        scale.principal * (profile.principal[k] + index) + scale.interest * profile.interest[k];
  }
}

}  // namespace pdd::rates
