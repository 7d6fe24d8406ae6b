#include "rates/census_kernel.hpp"

#include "rates/book_limits.hpp"

namespace pdd::rates::PDD_LEVEL {

// With no branch, and bytes in a loop of their own, so that the compiler uses whole vectors.
bool read_usual_lines(const UsualLines& given, std::size_t count, double* __restrict scales,
                      std::uint32_t* __restrict codes) {
  const UsualLines lines = given;
  std::uint8_t odd_class = 0;
  for (std::size_t at = 0; at < count; ++at) {
    const std::uint8_t frequency = lines.frequency[at];
    odd_class |= (lines.kind[at] > static_cast<std::uint8_t>(Kind::floating)) |
                 (lines.day_count[at] > static_cast<std::uint8_t>(DayCount::act_act_isda)) |
                 ((frequency != 1) & (frequency != 2) & (frequency != 4) & (frequency != 12));
  }
  for (std::size_t at = 0; at < count; ++at) {
    codes[at] = static_cast<std::uint16_t>(
        lines.kind[at] << kKindBit | lines.day_count[at] << kDayCountBit | lines.frequency[at]);
  }
  const auto today = static_cast<std::uint64_t>(lines.today);
  const auto most_days = static_cast<std::uint64_t>(lines.last_day - lines.today);
  std::uint64_t odd_figure = 0;
  for (std::size_t at = 0; at < count; ++at) {
    const double nominal = lines.nominal[at];
    const double coupon = lines.coupon[at];
    const std::uint64_t days = static_cast<std::uint64_t>(lines.maturity_date[at]) - today;
    const bool is_valid = (days - 1 < most_days) & (nominal >= -kMaxAmount) &
                          (nominal <= kMaxAmount) & (coupon >= kMinRate) & (coupon <= kMaxRate);
    odd_figure |= is_valid ? 0 : 1;
    const std::uint32_t kind = codes[at] >> kKindBit;
    const bool is_late = (kind == static_cast<std::uint32_t>(Kind::annuity)) |
                         (kind == static_cast<std::uint32_t>(Kind::zero));
    const double size = is_late ? 0.0 : nominal;
    scales[2 * at] = size;
    scales[2 * at + 1] = size * coupon;
    codes[at] = codes[at] << kDayBits | static_cast<std::uint32_t>(days);
  }
  return (odd_class | odd_figure) == 0;
}

}  // namespace pdd::rates::PDD_LEVEL
