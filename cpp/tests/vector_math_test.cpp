// The vector functions against the C library's, in long double.

#include <algorithm>
#include <limits>
#include <numbers>

#include "check.hpp"
#include "math_kernel.hpp"

namespace pdd::test {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr long double kPi = std::numbers::pi_v<long double>;

std::vector<double> spread(double low, double high) {
  std::vector<double> points(100'003);
  for (std::size_t i = 0; i < points.size(); ++i) {
    points[i] =
        low + (high - low) * static_cast<double>(i) / static_cast<double>(points.size() - 1);
  }
  return points;
}

std::vector<double> applied(Function function, std::vector<double> values) {
  PDD_KERNEL(apply)(function, values.data(), values.size());
  return values;
}

// The largest error, each in units of `scale(x, right value)`.
double worst(Function function, const std::vector<double>& points, auto right, auto scale) {
  const auto values = applied(function, points);
  double largest = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const long double expected = right(static_cast<long double>(points[i]));
    const auto error = double(std::abs(values[i] - expected) / scale(points[i], expected));
    if (!(error <= largest)) largest = error;
    if (std::isnan(error)) break;
  }
  return largest;
}

long double relative(double /*x*/, long double right) {
  return kEpsilon * std::max(std::abs(right), 1e-307L);
}
long double absolute(double /*x*/, long double /*right*/) { return 1; }

}  // namespace

TEST(single_precision_is_accurate) {
  const auto apply = PDD_KERNEL(apply_single);
  for (const double point : spread(-60, 60)) {
    const auto x = static_cast<float>(point);
    const double power = std::exp2(double{x});
    CHECK_NEAR(apply(Function::exp, x), power, 1.2e-7 * power);
    CHECK_NEAR(apply(Function::quick_exp2, x), power, 8e-6 * power);
    const auto rounded = static_cast<float>(power);
    const double logarithm = std::log(double{rounded});
    CHECK_NEAR(apply(Function::log, rounded), logarithm, 3e-7 * std::abs(logarithm));
    const float turn = x / 120;
    CHECK_NEAR(apply(Function::sin_pi, turn), std::sin(std::numbers::pi * turn), 3e-7);
    CHECK_NEAR(apply(Function::cos_pi, turn), std::cos(std::numbers::pi * turn), 3e-7);
  }
}

TEST(exp_is_accurate) {
  const auto right = [](long double x) { return std::exp(x); };
  CHECK_NEAR(worst(Function::exp, spread(-708, 709), right, relative), 0, 1.5);
  CHECK_NEAR(worst(Function::exp, spread(-1, 1), right, relative), 0, 1.5);
}

TEST(quick_exp2_keeps_fourteen_digits) {
  const auto right = [](long double x) { return std::exp2(x); };
  CHECK_NEAR(worst(Function::quick_exp2, spread(-1000, 1023), right, relative), 0,
             1e-14 / kEpsilon);
}

TEST(exp_has_the_right_limits) {
  const double infinity = std::numeric_limits<double>::infinity();
  const auto values = applied(Function::exp, {0, -800, -infinity, 800, infinity, std::nan("")});
  CHECK(values[0] == 1 && values[1] == 0 && values[2] == 0);
  CHECK(values[3] == infinity && values[4] == infinity && std::isnan(values[5]));
}

TEST(log_is_accurate) {
  const auto right = [](long double x) { return std::log(x); };
  auto wide = spread(-700, 700);
  for (double& x : wide) x = std::exp(x);
  CHECK_NEAR(worst(Function::log, wide, right, relative), 0, 2);
  CHECK_NEAR(worst(Function::log, spread(0.25, 4), right, relative), 0, 2);
  CHECK_NEAR(worst(Function::log, spread(1 - 1e-11, 1), right, relative), 0, 2);
}

TEST(sine_and_cosine_are_accurate) {
  const auto sine = [](long double x) { return std::sin(kPi * x); };
  const auto cosine = [](long double x) { return std::cos(kPi * x); };
  CHECK_NEAR(worst(Function::sin_pi, spread(-0.5, 0.5), sine, absolute), 0, 1e-15);
  CHECK_NEAR(worst(Function::cos_pi, spread(-0.5, 0.5), cosine, absolute), 0, 1e-15);
}

// Rounding x^2 / 2 alone costs x^2 / 4 ulp in the lower tail.
TEST(normal_law_is_accurate_far_into_the_tail) {
  const auto right = [](long double x) { return std::erfc(-x / std::sqrt(2.0L)) / 2; };
  const auto scale = [](double x, long double value) { return (8 + x * x) * relative(x, value); };
  CHECK_NEAR(worst(Function::normal_cdf, spread(-37, 0), right, scale), 0, 1);
  CHECK_NEAR(worst(Function::normal_cdf, spread(0, 50), right, absolute), 0, 1e-15);
}

}  // namespace pdd::test
