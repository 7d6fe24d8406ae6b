// Books of rate instruments, held as columns, and the cash flows they resolve to.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pdd/rates/curve.hpp"

namespace pdd::rates {

/// Days since 1970-01-01, as in std::chrono::sys_days and NumPy's datetime64[D].
using Day = std::int64_t;
inline constexpr Day kNoDate = std::numeric_limits<Day>::min();

inline constexpr double kMaxMaturity = 200.0;
inline constexpr double kMinSpread = -0.5;
inline constexpr double kMaxSpread = 10.0;
inline constexpr std::size_t kMaxLines = 50'000'000;

enum class Kind : std::uint8_t {
  bullet,         ///< Coupons, and the nominal at maturity.
  amortising,     ///< Equal repayments, and interest on what is left.
  annuity,        ///< Equal payments.
  zero,           ///< Interest compounds and is paid with the nominal.
  floating,       ///< The forward rate plus `coupon` as a margin, and the nominal at maturity.
  payer_swap,     ///< Pays `coupon` and receives the forward rate.
  receiver_swap,  ///< The opposite.
  flows           ///< Given cash flows, multiplied by `nominal`.
};

enum class DayCount : std::uint8_t {
  act_act_icma,
  thirty_360,
  act_360,
  act_365_fixed,
  thirty_e_360,
  thirty_360_us,
  act_act_isda
};

/// A view of a book: one entry a line. Columns after `maturity` may be left empty.
struct Book {
  std::span<const double> nominal{};          ///< Outstanding at the valuation date.
  std::span<const double> coupon{};           ///< Yearly rate.
  std::span<const double> maturity{};         ///< Years; not read where there is a maturity date.
  std::span<const Kind> kind{};               ///< Default: bullet.
  std::span<const std::uint8_t> frequency{};  ///< 1 (default), 2, 4 or 12 payments a year.
  std::span<const DayCount> day_count{};      ///< Dated lines only. Default: ACT/ACT ICMA.
  std::span<const Day> maturity_date{};
  std::span<const Day> start_date{};     ///< When interest starts; may shorten the first period.
  std::span<const double> fixing{};      ///< Index rate of the running period; NaN if unknown.
  std::span<const double> redemption{};  ///< Share of a bullet's nominal repaid. Default: 1.
  /// Line i of kind `flows` pays the entries from flow_offsets[i] up to flow_offsets[i + 1].
  std::span<const std::int64_t> flow_offsets{};
  std::span<const double> flow_times{};
  std::span<const double> flow_amounts{};
  Day valuation_date = kNoDate;
  /// Adds to the zero rates that discount a line, in the curve's compounding; NaN for none.
  /// Floating coupons are still projected on the curve itself. Swaps cannot have one.
  std::span<const double> spread{};

  [[nodiscard]] std::size_t size() const { return nominal.size(); }
};

struct Fault {
  std::size_t line;
  std::string field;
  std::string problem;
};

/// The first line that cannot be valued, if any. Throws if the columns differ in length.
[[nodiscard]] std::optional<Fault> find_fault(const Book& book);

struct CashFlows {
  std::vector<std::int64_t> line;
  std::vector<double> time;  ///< Years; ACT/365F for dated lines.
  std::vector<Day> date;
  std::vector<double> amount;
};

/// Every payment after the valuation date. Floating coupons need `curve`.
[[nodiscard]] CashFlows cash_flows(const Book& book, const Curve* curve = nullptr);

/// Interest earned and not yet paid. A floating coupon with no fixing needs `curve`.
[[nodiscard]] std::vector<double> accrued_interest(const Book& book, const Curve* curve = nullptr);

struct LoanRanges {
  double min_nominal = 1e6;
  double max_nominal = 250e6;
  double min_coupon = 0.01;
  double max_coupon = 0.10;
  int min_maturity = 5;
  int max_maturity = 20;
};

/// Columns of bullet loans that own their storage.
struct Loans {
  std::vector<double> nominal;
  std::vector<double> coupon;
  std::vector<double> maturity;

  [[nodiscard]] Book book() const& {
    return {.nominal = nominal, .coupon = coupon, .maturity = maturity};
  }
  [[nodiscard]] Book book() const&& = delete;
};

/// Nominal, coupon and whole maturity are uniform and independent. More loans extend the same list.
[[nodiscard]] Loans random_loans(std::size_t count, std::uint64_t seed = 0,
                                 const LoanRanges& ranges = {});

}  // namespace pdd::rates
