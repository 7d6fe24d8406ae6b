// Sorts lines by profile, and adds up their sizes.
#pragma once

#include <bit>
#include <cmath>
#include <vector>

#include "rates/census_kernel.hpp"
#include "rates/numbering.hpp"
#include "rates/profile.hpp"

namespace pdd::rates {

/// Aligned so that threads share no cache line.
class alignas(128) Census {
 public:
  struct Entry {
    /// The first line that has this profile, and its `code_of`.
    std::uint32_t example, code;
  };

  /// A plain line's class and days to maturity as one number, which spares it a hash.
  static std::uint32_t code_of(const Terms& terms) {
    if (!is_plain(terms)) return kNotPlain;
    const auto days = static_cast<std::size_t>(terms.maturity_date - terms.valuation_date);
    return static_cast<std::uint32_t>(class_of(terms) * kDays + days);
  }

  /// Numbers profiles in order of first sight.
  std::uint32_t number(const Book& book, std::size_t line, std::uint32_t code) {
    if (code == kNotPlain) return number_by_key(book, line);
    const auto& by_day = plain_[code / kDays];
    const std::size_t day = code % kDays;
    return day < by_day.size() && by_day[day] != kUnknown ? by_day[day] : open_plain(line, code);
  }

  void add(std::uint32_t number, Scale held) {
    held_[number].principal += held.principal;
    held_[number].interest += held.interest;
  }
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }
  [[nodiscard]] const std::vector<Scale>& held() const { return held_; }

 private:
  static constexpr std::size_t kClasses = 1024;
  static constexpr std::uint32_t kDays = 1U << kDayBits;
  static constexpr std::uint32_t kNotPlain = ~std::uint32_t{0}, kUnknown = kNotPlain;
  static_assert(kDays > 366 * kMaxMaturity);

  /// Kind, day count and frequency as one number under kClasses.
  static std::size_t class_of(const Terms& terms) {
    return static_cast<std::size_t>(terms.kind) << kKindBit |
           static_cast<std::size_t>(terms.day_count) << kDayCountBit |
           static_cast<std::size_t>(terms.frequency);
  }

  /// Beyond a year back, a start no longer shapes any period; it only compounds a zero's interest.
  static bool start_matters(const Terms& terms) {
    return terms.start_date != kNoDate &&
           (terms.kind == Kind::zero || terms.start_date >= terms.valuation_date - 366);
  }

  /// What sets a line's profile, and nothing that sets only its size.
  static Numbering<3>::Key profile_key(const Terms& terms, std::size_t line) {
    if (terms.kind == Kind::flows) return {line, 0, ~std::uint64_t{0}};
    const auto fixing = std::isnan(terms.fixing) ? 1U : std::bit_cast<std::uint64_t>(terms.fixing);
    if (!terms.dated())
      return {std::bit_cast<std::uint64_t>(terms.maturity), fixing, class_of(terms)};
    const Day life = start_matters(terms) ? terms.maturity_date - terms.start_date : 0;
    return {static_cast<std::uint64_t>(terms.maturity_date), fixing,
            class_of(terms) + kClasses * static_cast<std::uint64_t>(1 + life)};
  }

  /// Whether class and maturity date alone set the profile, as for most of a large book.
  static bool is_plain(const Terms& terms) {
    return terms.dated() && terms.kind != Kind::flows &&
           terms.maturity_date > terms.valuation_date && std::isnan(terms.fixing) &&
           !start_matters(terms);
  }

  std::uint32_t open(std::size_t line, std::uint32_t code) {
    entries_.push_back({static_cast<std::uint32_t>(line), code});
    held_.push_back({});
    return static_cast<std::uint32_t>(entries_.size() - 1);
  }

  [[gnu::noinline]] std::uint32_t open_plain(std::size_t line, std::uint32_t code) {
    auto& by_day = plain_[code / kDays];
    const std::size_t day = code % kDays;
    if (day >= by_day.size()) by_day.resize(2 * day, kUnknown);
    return by_day[day] = open(line, code);
  }

  [[gnu::noinline]] std::uint32_t number_by_key(const Book& book, std::size_t line) {
    const auto [place, is_new] = others_.insert(profile_key(terms_of(book, line), line));
    if (is_new) numbers_of_others_.push_back(open(line, kNotPlain));
    return numbers_of_others_[place];
  }

  std::vector<Entry> entries_;
  std::vector<Scale> held_;
  /// By class, then days to maturity.
  std::vector<std::vector<std::uint32_t>> plain_{kClasses};
  Numbering<3> others_;
  std::vector<std::uint32_t> numbers_of_others_;
};

}  // namespace pdd::rates
