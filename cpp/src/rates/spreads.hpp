// Lines that are discounted at the curve's rate plus their own spread. They cannot share discount
// factors with other lines, so they are valued payment by payment.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pdd/rates/pricer.hpp"
#include "rates/discounter.hpp"
#include "rates/spread_kernel.hpp"
#include "support/parallel.hpp"

namespace pdd::rates {

/// One line's payments on the base curve. The columns are padded with zeros to whole vectors.
struct Payments {
  std::size_t count = 0;
  /// Where they start among the pricer's weights. Lines that share it share times and rates.
  std::size_t first = 0;
  std::span<const std::uint32_t> time_index;
  std::vector<double> time;
  std::vector<double> rate;
  std::vector<double> amount;
  std::vector<double> value;  ///< As last discounted.
  /// The part of each amount that is proportional to DF(previous time) / DF(time). Empty for a
  /// fixed-rate line.
  std::vector<double> floating;
};

/// A pricer's lines with a spread, on one curve.
class Pricer::Spreads {
 public:
  Spreads(const Pricer& pricer, const Curve& curve);

  /// Each of these writes the entries of the lines with a spread, and leaves the others.
  void fill_values(double spread_move, std::span<double> values, const Control& control) const;
  void fill_sensitivities(Sensitivities& found, const Control& control) const;
  void fill_matrix(const Shocks& shocks, std::span<double> out, const Control& control) const;

  void add_totals(const Shocks& shocks, std::span<double> totals, const Control& control) const;

  [[nodiscard]] std::vector<double> solve(std::span<const double> prices,
                                          const Control& control) const;

 private:
  class LineStresser;
  class Grid;

  static constexpr std::size_t kLinesPerTask = 1024;

  [[nodiscard]] std::size_t tasks() const {
    return (pricer_.size() + kLinesPerTask - 1) / kLinesPerTask;
  }

  /// Calls `use(line, payments)` on the lines of one task for which `wanted(line)` holds.
  template <class Wanted, class Use>
  void for_lines_of(std::size_t task, const Wanted& wanted, const Use& use) const {
    Payments payments;
    const std::size_t end = std::min(pricer_.size(), (task + 1) * kLinesPerTask);
    for (std::size_t line = task * kLinesPerTask; line < end; ++line) {
      if (!wanted(line)) continue;
      gather(line, payments);
      use(line, payments);
    }
  }

  template <class Use>
  void for_each_spread_line(const Control& control, const Use& use) const {
    support::parallel_for(tasks(), control, [&](std::size_t task, const support::Worker&) {
      for_lines_of(task, [this](std::size_t line) { return pricer_.has_spread(line); }, use);
    });
  }

  [[nodiscard]] bool floats(std::size_t line) const;
  void gather(std::size_t line, Payments& payments) const;
  Moments discount(Payments& payments, double spread) const;
  void add_floating_derivatives(const Payments& payments, double spread, Moments& moments) const;
  [[nodiscard]] double solve_one(Payments& payments, double price) const;
  /// Throws if some rate, with its spread and `move`, would be too near -100% to discount at.
  void require_room(double move) const;

  const Pricer& pricer_;
  Compounding compounding_;
  bool annual_;
  std::vector<double> rates_;      ///< At each of the pricer's times.
  std::vector<double> discounts_;  ///< The same.
  double lowest_rate_ = 0.0;
};

}  // namespace pdd::rates
