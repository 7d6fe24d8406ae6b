// Present values and stress P&L of a whole book.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "pdd/control.hpp"
#include "pdd/rates/book.hpp"
#include "pdd/rates/curve.hpp"
#include "pdd/rates/shocks.hpp"

namespace pdd::rates {

inline constexpr std::size_t kMaxMatrixCells = 1'000'000'000;

/// Each line's value, and its first two derivatives for a parallel move of the curve.
struct Sensitivities {
  std::vector<double> value;
  std::vector<double> first;
  std::vector<double> second;
  std::vector<double> spread{};  ///< The derivative in the line's spread; 0 if it has none.
};

/// A book resolved into weights on discount factors. It keeps no reference to the book, never
/// changes, and may be shared between threads.
///
///     const Loans loans = random_loans(1000);
///     const Pricer pricer(loans.book());
///     const auto pnl = pricer.pnl_totals(curve, irrbb_shocks(pricer.times()));
class Pricer {
 public:
  explicit Pricer(const Book& book);
  /// The same, with the work shared between threads.
  Pricer(const Book& book, const Control& control);

  [[nodiscard]] std::size_t size() const { return lines_.size(); }
  /// The distinct times that are discounted, in rising order.
  [[nodiscard]] const std::vector<double>& times() const { return times_; }

  [[nodiscard]] double present_value(const Curve& curve) const;
  [[nodiscard]] std::vector<double> present_values(const Curve& curve) const;
  [[nodiscard]] Sensitivities sensitivities(const Curve& curve) const;
  /// The same, with the lines that have a spread shared between threads.
  [[nodiscard]] std::vector<double> present_values(const Curve& curve,
                                                   const Control& control) const;
  [[nodiscard]] Sensitivities sensitivities(const Curve& curve, const Control& control) const;

  /// The spread at which each line is worth its price, accrued interest included. It is NaN where
  /// the price is NaN, or where no spread from kMinSpread to kMaxSpread gives it.
  [[nodiscard]] std::vector<double> implied_spreads(const Curve& curve,
                                                    std::span<const double> prices,
                                                    const Control& control = {}) const;
  /// Each line's P&L when every spread moves by `move`; 0 for a line that has none.
  [[nodiscard]] std::vector<double> spread_pnl(const Curve& curve, double move,
                                               const Control& control = {}) const;

  /// The book's P&L in each scenario, without forming the matrix.
  [[nodiscard]] std::vector<double> pnl_totals(const Curve& curve, const Shocks& shocks,
                                               const Control& control = {}) const;
  /// P&L in row-major order, scenarios by lines.
  [[nodiscard]] std::vector<double> pnl_matrix(const Curve& curve, const Shocks& shocks,
                                               const Control& control = {}) const;
  /// The same, into the caller's memory.
  void pnl_matrix(const Curve& curve, const Shocks& shocks, std::span<double> out,
                  const Control& control = {}) const;

 private:
  // Lines with the same schedule share a profile: two rows of weights, of which each line holds
  // its own multiples.
  struct Line {
    double principal;
    double interest;
  };

  // Leaves new entries unset, so that the threads that fill them are the first to touch them.
  template <class T>
  struct Unset : std::allocator<T> {
    using std::allocator<T>::allocator;
    template <class U>
    struct rebind {  // NOLINT(readability-identifier-naming)
      using other = Unset<U>;
    };
    void construct(T* entry) { ::new (static_cast<void*>(entry)) T; }
  };
  template <class T>
  using Column = std::vector<T, Unset<T>>;

  class Builder;
  class Spreads;

  [[nodiscard]] bool has_spread(std::size_t line) const {
    return !spreads_.empty() && !std::isnan(spreads_[line]);
  }
  [[nodiscard]] std::vector<double> weigh(std::span<const double> by_time) const;

  Column<Line> lines_;
  Column<std::uint32_t> profile_of_line_;
  std::vector<std::uint32_t> profile_offsets_{0};
  Column<std::uint32_t> time_index_;
  Column<double> principal_weights_;
  Column<double> interest_weights_;
  std::vector<double> times_;
  std::vector<double> total_weights_;     // of the lines that have no spread
  std::vector<double> floating_weights_;  // ends with the last profile that floats
  std::vector<double> spreads_;           // empty if no line has one
};

}  // namespace pdd::rates
