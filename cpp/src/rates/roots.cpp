// Descartes' rule of signs holds for sums of exponentials, and its proof is an algorithm: multiply
// by exp(x c), with c between two times whose amounts differ in sign, and differentiate. The result
// has one sign change fewer, and its roots separate those of the original. No root can be missed.
#include "rates/roots.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>

#include "pdd/error.hpp"

namespace pdd::rates {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kRounding = 8 * std::numeric_limits<double>::epsilon();
constexpr int kMaxSignChanges = 400;
constexpr int kMaxSteps = 400;

// Sizes are kept as logarithms: neither deep discounts nor repeated derivatives then overflow.
struct Term {
  double time;
  double log_size;
  bool positive;
};
using Sum = std::vector<Term>;

struct Balance {
  double value;
  double slope;
};

/// ln(inflows / outflows): it has the sum's sign and is nearly linear, which suits Newton's method.
Balance balance(const Sum& sum, double x) {
  std::array top{-kInfinity, -kInfinity};
  for (const Term& term : sum) {
    double& side = top[term.positive ? 1 : 0];
    side = std::max(side, term.log_size - x * term.time);
  }
  std::array total{0.0, 0.0};
  std::array moment{0.0, 0.0};
  for (const Term& term : sum) {
    const std::size_t side = term.positive ? 1 : 0;
    const double size = std::exp(term.log_size - x * term.time - top[side]);
    total[side] += size;
    moment[side] += size * term.time;
  }
  return {top[1] - top[0] + std::log(total[1] / total[0]),
          moment[0] / total[0] - moment[1] / total[1]};
}

/// The only root between `low` and `high`, either of which may be infinite.
double root_between(const Sum& sum, double low, double high, bool rising) {
  const auto inside = [&] {
    if (std::isinf(low) && std::isinf(high)) return 0.0;
    if (std::isinf(low)) return high - 1.0 - std::abs(high);
    if (std::isinf(high)) return low + 1.0 + std::abs(low);
    return 0.5 * (low + high);
  };
  double x = inside();
  for (int step = 0; step < kMaxSteps; ++step) {
    const auto [value, slope] = balance(sum, x);
    const double newton = x - value / slope;
    if (std::abs(value) <= kRounding) return newton > low && newton < high ? newton : x;
    ((value > 0.0) == rising ? high : low) = x;
    // Every fourth late step halves the bracket, so that Newton's method cannot cycle.
    const bool trusted = newton > low && newton < high && (step < 8 || step % 4 != 0);
    const double next = trusted ? newton : inside();
    if (std::abs(next - x) <= kRounding * std::abs(x)) return next;
    x = next;
  }
  return x;
}

std::vector<double> roots_of(const Sum& sum, int sign_changes) {
  if (sign_changes == 0) return {};
  std::vector<double> turning_points;
  if (sign_changes > 1) {
    const auto change = std::ranges::adjacent_find(
        sum, [](const Term& a, const Term& b) { return a.positive != b.positive; });
    const double pivot = 0.5 * (change->time + (change + 1)->time);
    Sum derivative = sum;
    for (Term& term : derivative) {
      term.log_size += std::log(std::abs(pivot - term.time));
      if (term.time > pivot) term.positive = !term.positive;
    }
    turning_points = roots_of(derivative, sign_changes - 1);
  }
  turning_points.push_back(kInfinity);

  std::vector<double> roots;
  double low = -kInfinity;
  double at_low = sum.back().positive ? 1.0 : -1.0;
  for (const double high : turning_points) {
    double at_high = sum.front().positive ? 1.0 : -1.0;
    if (std::isfinite(high)) at_high = balance(sum, high).value;
    if (std::abs(at_high) <= kRounding) {  // the sum touches zero here
      at_high = 0.0;
      roots.push_back(high);
    } else if (at_low * at_high < 0.0) {
      roots.push_back(root_between(sum, low, high, at_high > 0.0));
    }
    low = high;
    at_low = at_high;
  }
  return roots;
}

}  // namespace

std::vector<double> discount_roots(std::span<const double> times, std::span<const double> amounts) {
  double largest = 0.0;
  for (const double amount : amounts) largest = std::max(largest, std::abs(amount));
  Sum sum;
  sum.reserve(times.size());
  int sign_changes = 0;
  for (std::size_t k = 0; k < times.size();) {
    const double time = times[k];
    double amount = 0.0;
    for (; k < times.size() && times[k] - time <= kRounding * std::abs(time); ++k) {
      amount += amounts[k];
    }
    if (amount == 0.0) continue;
    if (!sum.empty() && sum.back().positive != (amount > 0.0)) ++sign_changes;
    const double share = std::max(std::abs(amount) / largest, std::numeric_limits<double>::min());
    sum.push_back({time, std::log(share), amount > 0.0});
  }
  if (sign_changes > kMaxSignChanges) {
    throw InputError("amounts change sign more than 400 times, which is the limit for a yield");
  }
  return roots_of(sum, sign_changes);
}

}  // namespace pdd::rates
