#include <array>
#include <random>

#include "check.hpp"
#include "impairment/exact/general.hpp"
#include "impairment/model.hpp"
#include "pdd/impairment/exact.hpp"

using namespace pdd::impairment;

// From two independent quadratures, which agree to 1e-15 of cost.
TEST(matches_reference_values) {
  const Line line{.spot = 100, .cost = 100, .volatility = 0.25, .rate = 0.02};
  CHECK_NEAR(expected_impairment(line, 1), 1.41134321364, 1e-10);
  CHECK_NEAR(expected_impairment(line, 10, Rule::named("two-condition")), 22.0863252169, 1e-10);
  CHECK_NEAR(expected_impairment({50, 100, 0.02, 0.05}, 10), 7.17095835619, 1e-10);
  CHECK_NEAR(expected_impairment({50, 100, 0.005, 0.05}, 10), 0.581056344108, 1e-10);
  CHECK_NEAR(expected_impairment({72, 100, 0.3, 0.02}, 0.25), 18.3821178301, 1e-10);
}

// From an independent recursion, good to ten digits.
TEST(matches_reference_values_on_discrete_observations) {
  Line line{.spot = 100, .cost = 100, .volatility = 0.25, .rate = 0.02};
  CHECK_NEAR(expected_impairment(line, 1, {.observations = 2}), 4.007832126, 1e-8);
  CHECK_NEAR(expected_impairment(line, 1, {.observations = 126}), 1.559420228, 1e-8);
  line.observations = 6;
  CHECK_NEAR(expected_impairment(line, 1), 2.494185352, 1e-8);
  line.threshold = 80;
  CHECK_REFUSED("threshold", expected_impairment(line, 1));
}

// The two routes share no formula: one integrates over a date, the other over the closing value.
TEST(vector_formula_agrees_with_the_general_one) {
  std::mt19937_64 random(1);
  const auto uniform = [&](double low, double high) {
    return low + (high - low) * static_cast<double>(random() >> 11) * 0x1p-53;
  };
  const auto log_uniform = [&](double low, double high) {
    return std::exp(uniform(std::log(low), std::log(high)));
  };
  for (int trial = 0; trial < 3000; ++trial) {
    Rule rule{.threshold = uniform(0.4, 1.1), .window = log_uniform(0.02, 3)};
    rule.barrier = rule.threshold + (trial % 3 == 0 ? 0 : log_uniform(1e-4, 1));
    rule.recovery = trial % 5 == 0 ? uniform(0, 1.6) : 1;
    rule.observations = trial % 7 == 0 ? 20'000 : 0;
    const double volatility = log_uniform(0.005, 4);
    const double horizon = std::min(rule.window * (trial % 2 ? 2 : log_uniform(2, 200)), 200.0);
    const double rate = std::clamp(uniform(-2, 2) * volatility / std::sqrt(rule.window), -1.0, 1.0);
    // Near the barrier at the horizon, where the errors are largest.
    const double distance = (volatility * volatility / 2 - rate) * horizon +
                            uniform(-4, 4) * volatility * std::sqrt(horizon);
    const Line line{rule.barrier * std::exp(std::clamp(distance, -40.0, 40.0)), 1, volatility,
                    rate};
    std::array<double, 2> found{};
    expected_impairment({&line, 1}, {&horizon, 1, 1}, rule, nullptr,
                        {{&found[0], 1, 1}, {&found[1], 1, 1}});
    const ExactValue right = exact_general({log_cost_ratio(line), volatility, rate, horizon}, rule);
    CHECK_NEAR(found[0], right.loss, 1e-12);
    CHECK_NEAR(found[1], right.probability, 1e-12);
  }
}

TEST(refuses_bad_input_by_name) {
  CHECK_REFUSED("volatility", expected_impairment({100, 100, -0.1}, 1));
  CHECK_REFUSED("spot", expected_impairment({std::nan(""), 100, 0.1}, 1));
  CHECK_REFUSED("horizon", expected_impairment({100, 100, 0.1}, -1));
  CHECK_REFUSED("closed form", expected_impairment({100, 100, 0.1}, 1, {.carry = true}));
  CHECK_REFUSED("belgian", Rule::named("belgian"));
}
