// Sorts lines by profile, and adds up their sizes.
#pragma once

#include <bit>
#include <cmath>
#include <vector>

#include "rates/numbering.hpp"
#include "rates/profile.hpp"

namespace pdd::rates {

/// Aligned so that threads share no cache line.
class alignas(128) Census {
 public:
  struct Entry {
    /// The first line that has this profile, and its `code_of`.
    std::uint32_t example, code;
    Scale held;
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
    std::uint32_t& known = plain_.at(code / kDays, code % kDays);
    if (known == DayTable::kUnknown) known = open(line, code);
    return known;
  }

  void add(std::uint32_t number, Scale held) {
    entries_[number].held.principal += held.principal;
    entries_[number].held.interest += held.interest;
  }
  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

 private:
  static constexpr std::size_t kClasses = 1024;
  static constexpr std::uint32_t kDays = 1U << 17U;
  static constexpr std::uint32_t kNotPlain = ~std::uint32_t{0};
  static_assert(kDays > 366 * kMaxMaturity);

  /// Kind, day count and frequency as one number under kClasses.
  static std::size_t class_of(const Terms& terms) {
    return static_cast<std::size_t>(terms.kind) << 7U |
           static_cast<std::size_t>(terms.day_count) << 4U |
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

  [[gnu::noinline]] std::uint32_t open(std::size_t line, std::uint32_t code) {
    entries_.push_back({static_cast<std::uint32_t>(line), code, {}});
    return static_cast<std::uint32_t>(entries_.size() - 1);
  }

  [[gnu::noinline]] std::uint32_t number_by_key(const Book& book, std::size_t line) {
    const auto [place, is_new] = others_.insert(profile_key(terms_of(book, line), line));
    if (is_new) numbers_of_others_.push_back(open(line, kNotPlain));
    return numbers_of_others_[place];
  }

  std::vector<Entry> entries_;
  DayTable plain_{kClasses};
  Numbering<3> others_;
  std::vector<std::uint32_t> numbers_of_others_;
};

}  // namespace pdd::rates
