#include <array>
#include <numeric>

#include "check.hpp"
#include "impairment/simulation/remote.hpp"
#include "pdd/impairment/exact.hpp"
#include "pdd/impairment/greeks.hpp"

using namespace pdd::impairment;

namespace {

constexpr std::array<double, 3> kYears = {1, 2, 3};
constexpr std::array<double, 2> kLevels = {0.9, 0.99};
constexpr std::array<Line, 3> kLines = {
    {{.spot = 100, .cost = 100, .volatility = 0.25, .rate = 0.02},
     {.spot = 70, .cost = 90, .volatility = 0.4, .underlying = 1},
     {.spot = 50, .cost = 55, .volatility = 0.2, .underlying = 2}}};
constexpr std::array<double, 9> kCorrelation = {1, 0.6, -0.3, 0.6, 1, 0.2, -0.3, 0.2, 1};
const Portfolio kPortfolio{kLines, kYears, {}, {.correlation = {kCorrelation.data(), 3, 3}}};

bool same_bits(const Forecast& a, const Forecast& b) {
  return a.provision.mean == b.provision.mean &&
         a.provision.standard_error == b.provision.standard_error &&
         a.charge.mean == b.charge.mean && a.line_probability == b.line_probability &&
         a.quantile.value == b.quantile.value && a.shortfall.low == b.shortfall.low &&
         a.contribution == b.contribution;
}

}  // namespace

TEST(every_estimator_agrees_with_the_formula) {
  for (const Settings& settings :
       {Settings{.paths = 60'000}, Settings{.paths = 60'000, .steps = 3},
        Settings{.paths = 60'000, .antithetic = true}, Settings{.paths = 60'000, .charges = true},
        Settings{.paths = 60'001, .precision = Precision::float32},
        Settings{.paths = 60'001, .charges = true, .precision = Precision::float32}}) {
    const Forecast forecast = simulate(kPortfolio, settings);
    for (std::size_t year = 0; year < kYears.size(); ++year) {
      double exact = 0;
      for (const Line& line : kLines) exact += expected_impairment(line, kYears[year]);
      CHECK_NEAR(forecast.provision.mean[year], exact, 4 * forecast.provision.standard_error[year]);
    }
  }
}

TEST(threads_and_workers_change_no_bit) {
  for (const Settings& settings :
       {Settings{.paths = 10'007}, Settings{.paths = 10'007, .antithetic = true, .levels = kLevels},
        Settings{.method = Method::naive, .paths = 10'007, .steps = 2, .scheme = Scheme::euler},
        Settings{.paths = 5'003, .levels = kLevels, .importance = true},
        Settings{.levels = kLevels, .tail_error = 0.005}}) {
    const Forecast alone = simulate(kPortfolio, settings, {1});
    for (const int threads : {2, 3, 7}) {
      CHECK(same_bits(alone, simulate(kPortfolio, settings, {threads})));
    }
    const Remote remote = [&](const std::vector<std::string>& jobs, const Receive& receive) {
      for (const std::string& job : jobs) receive(answer_job(kPortfolio, settings, job, {2}));
    };
    CHECK(same_bits(alone, simulate(kPortfolio, settings, {}, remote)));
  }
}

TEST(contributions_sum_to_the_shortfall) {
  const Forecast forecast = simulate(kPortfolio, {.paths = 10'007, .levels = kLevels});
  for (std::size_t cell = 0; cell < forecast.shortfall.value.size(); ++cell) {
    const double* first = &forecast.contribution[3 * cell];
    CHECK_NEAR(std::accumulate(first, first + 3, 0.0), forecast.shortfall.value[cell], 1e-10);
  }
}

TEST(tail_error_reaches_the_plain_quantiles_on_few_paths) {
  const Forecast plain = simulate(kPortfolio, {.paths = 200'000, .levels = kLevels});
  const Forecast fast = simulate(kPortfolio, {.levels = kLevels, .tail_error = 0.01});
  CHECK(fast.importance && fast.precision == Precision::float32 && fast.paths < 50'000);
  for (std::size_t cell = 0; cell < plain.quantile.value.size(); ++cell) {
    const double value = fast.quantile.value[cell];
    CHECK(fast.quantile.low[cell] >= 0.99 * value && fast.quantile.high[cell] <= 1.01 * value);
    const double widths = std::hypot(plain.quantile.high[cell] - plain.quantile.low[cell],
                                     fast.quantile.high[cell] - fast.quantile.low[cell]);
    CHECK_NEAR(value, plain.quantile.value[cell], widths);
  }
}

TEST(each_line_may_have_its_own_rule) {
  std::array<Line, 3> lines = kLines;
  lines[0].observations = 3;
  lines[1].observations = 26;
  lines[2].barrier = 0.7;
  const std::array<Rule, 3> rules = {{{.observations = 3}, {.observations = 26}, {.barrier = 0.7}}};
  const Forecast forecast = simulate({lines, kYears}, {.paths = 60'000});
  for (std::size_t year = 0; year < kYears.size(); ++year) {
    double exact = 0;
    for (std::size_t i = 0; i < 3; ++i)
      exact += expected_impairment(kLines[i], kYears[year], rules[i]);
    CHECK_NEAR(forecast.provision.mean[year], exact, 4 * forecast.provision.standard_error[year]);
  }
}

// Forty underlyings fill several panels of the matrix product, the last one in part.
TEST(paths_have_the_correlation_asked_for) {
  constexpr std::size_t kShares = 40;
  constexpr std::size_t kPaths = 20'001;
  std::vector<Line> lines;
  std::vector<double> correlation;
  for (std::uint32_t i = 0; i < kShares; ++i) {
    lines.push_back({.spot = 1, .volatility = 1, .rate = 0.5, .underlying = i});
    for (std::uint32_t j = 0; j < kShares; ++j) {
      correlation.push_back(std::pow(-0.8, std::abs(int(i) - int(j))));
    }
  }
  std::vector<double> prices(kPaths * kShares);
  simulate_paths(lines, std::span(kYears).first(1),
                 {.paths = kPaths, .dependence = {{correlation.data(), kShares, kShares}}}, prices);
  for (double& price : prices) price = std::log(price);
  for (std::size_t cell = 0; cell < correlation.size(); ++cell) {
    double product = 0;
    for (std::size_t path = 0; path < kPaths; ++path) {
      product += prices[path * kShares + cell / kShares] * prices[path * kShares + cell % kShares];
    }
    const double error = std::sqrt((1 + correlation[cell] * correlation[cell]) / kPaths);
    CHECK_NEAR(product / kPaths, correlation[cell], 4.5 * error);
  }
}

TEST(a_missed_accuracy_is_a_status) {
  const auto accuracy = [](const Settings& settings) {
    return simulate(kPortfolio, settings).accuracy;
  };
  CHECK(accuracy({.paths = 2000}) == Accuracy::reached);
  CHECK(accuracy({.levels = kLevels, .tail_error = 0.05}) == Accuracy::reached);
  CHECK(accuracy({.paths = 2000, .levels = kLevels, .tail_error = 1e-4}) == Accuracy::out_of_paths);
  CHECK(accuracy({.paths = 2000, .target_error = 10}) == Accuracy::reached);
  CHECK(accuracy({.paths = 2000, .target_error = 1e-3}) == Accuracy::out_of_paths);
}

TEST(joint_maxima_keep_the_means_and_pooled_shocks_the_charges) {
  for (const Precision precision : {Precision::float32, Precision::float64}) {
    Settings settings{
        .paths = 20'001, .levels = kLevels, .precision = precision, .joint_maxima = true};
    const Forecast whole = simulate(kPortfolio, settings);
    settings.importance = true;
    settings.seed = 1;
    const Forecast pooled = simulate(kPortfolio, settings);
    CHECK(whole.joint_maxima && pooled.joint_maxima);
    for (std::size_t year = 0; year < kYears.size(); ++year) {
      CHECK_NEAR(whole.provision.mean[year], pooled.provision.mean[year],
                 4 * whole.provision.standard_error[year]);
      CHECK_NEAR(
          whole.charge.mean[year], pooled.charge.mean[year],
          4 * std::hypot(whole.charge.standard_error[year], pooled.charge.standard_error[year]));
    }
  }
}

TEST(simulated_greeks_agree_with_the_formula) {
  const Greeks exact = exact_greeks(kPortfolio);
  const Greeks simulated = simulate_greeks(kPortfolio, {.paths = 40'000});
  for (const auto greek : {&Greeks::delta, &Greeks::vega, &Greeks::rho}) {
    for (std::size_t cell = 0; cell < (exact.*greek).mean.size(); ++cell) {
      CHECK_NEAR((simulated.*greek).mean[cell], (exact.*greek).mean[cell],
                 4 * (simulated.*greek).standard_error[cell]);
    }
  }
}

TEST(refuses_bad_input_by_name) {
  constexpr std::array<double, 9> kInvalid = {1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1};
  CHECK_REFUSED("eigenvalue is -0.8", simulate({kLines, kYears, {}, {{kInvalid.data(), 3, 3}}}));
  CHECK_REFUSED("no row",
                simulate({kLines, kYears, {}, {.loadings = {kInvalid.data() + 1, 2, 1}}}));
  CHECK_REFUSED("closings", simulate({kLines, {}}));
  CHECK_REFUSED("no lines", simulate({{}, kYears}));
  CHECK_REFUSED("needs at least 100 paths", simulate(kPortfolio, {.paths = 50, .levels = kLevels}));
  CHECK_REFUSED("levels", simulate(kPortfolio, {.tail_error = 0.005}));
}
