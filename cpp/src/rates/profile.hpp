// The shape of a line's payments, apart from its size. Payment k of a line is
//   scale.principal * (principal[k] + floating[k] * (DF(from) / DF(time[k]) - 1))
//     + scale.interest * interest[k]
// with `from` the previous payment, or `first_from` for the first. Cash flows, yields and the
// pricer all start here, so each instrument is defined once.
#pragma once

#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "pdd/rates/book.hpp"
#include "pdd/rates/curve.hpp"
#include "rates/schedule.hpp"

namespace pdd::rates {

struct Profile {
  Schedule schedule;
  std::vector<double> principal;
  std::vector<double> interest;  ///< Years of interest on one unit of nominal.
  std::vector<double> floating;  ///< Empty for fixed-rate lines.
  double first_from = 0.0;
};

struct Scale {
  double principal;
  double interest;
};

/// Throws, naming the line, unless every line can be valued.
void check(const Book& book);

/// How many payments `build_profile` gives.
std::size_t count_payments(const Book& book, std::size_t line);

/// Fills `profile`, reusing its memory.
void build_profile(const Book& book, std::size_t line, Profile& profile);

/// The level payment that repays one unit; periods may differ in length.
double annuity_payment(double coupon, std::span<const double> accruals);

inline bool scale_needs_profile(Kind kind) { return kind == Kind::annuity || kind == Kind::zero; }

/// `interest()` gives that row of the line's profile; it is called only if `scale_needs_profile`.
template <class Interest>
Scale scale_of(const Terms& terms, const Interest& interest) {
  const double nominal = terms.nominal;
  const double coupon = nominal * terms.coupon;
  if (terms.kind == Kind::annuity)
    return {nominal * annuity_payment(terms.coupon, interest()), 0.0};
  if (terms.kind == Kind::zero) {
    const double periods = interest().empty() ? 0.0 : terms.frequency * interest().front();
    return {nominal * std::pow(1.0 + terms.coupon / terms.frequency, periods), 0.0};
  }
  if (terms.kind == Kind::payer_swap) return {nominal, -coupon};
  if (terms.kind == Kind::receiver_swap) return {-nominal, coupon};
  if (terms.kind == Kind::flows) return {nominal, 0.0};
  return {nominal * terms.redemption, coupon};
}

/// The index interest of payment k, on one unit of nominal, apart from a known fixing.
double floating_interest(const Profile& profile, std::size_t k, const Curve* curve);

/// Whether two lines differ only in their scales.
bool share_profile(const Terms& a, const Terms& b);

/// The payments of a line that has this profile.
void fill_amounts(const Terms& terms, const Profile& profile, const Curve* curve,
                  std::vector<double>& amounts);

}  // namespace pdd::rates
