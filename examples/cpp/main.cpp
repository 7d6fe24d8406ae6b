// The three jobs from C++: a provision, a stressed book, and a few loans that stand for it.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <pdd/impairment/exact.hpp>
#include <pdd/impairment/simulation.hpp>
#include <pdd/optim/least_squares.hpp>
#include <pdd/rates/pricer.hpp>
#include <string>

namespace {

void impairment() {
  using namespace pdd::impairment;
  const std::array lines = {Line{.spot = 100, .cost = 100, .volatility = 0.25, .rate = 0.02}};
  const Rule rule = Rule::named("french");
  std::printf("One-year provision: %.4f\n", expected_impairment(lines[0], 1.0, rule));

  const std::array closings = {1.0};
  const Forecast run = simulate({lines, closings, rule}, {.paths = 1'000'000, .seed = 0});
  std::printf("Simulated: %.4f, standard error %.4f\n", run.provision.mean[0],
              run.provision.standard_error[0]);

  const std::array levels = {0.995};
  const Forecast tail = simulate({lines, closings, rule}, {.levels = levels, .tail_error = 0.005});
  std::printf("99.5%% quantile: %.1f, between %.1f and %.1f\n", tail.quantile.value[0],
              tail.quantile.low[0], tail.quantile.high[0]);
}

void stress_and_replicate() {
  using namespace pdd::rates;
  const std::array pillars = {1.0, 5.0, 10.0, 20.0};
  const std::array rates = {0.0245, 0.0275, 0.032, 0.0332};
  const Curve curve(pillars, rates, Compounding::continuous);
  const Loans loans = random_loans(1000);
  const Pricer book(loans.book());
  const std::array rise = {0.01};
  std::printf("Book of %zu synthetic loans: value %.0f, P&L %.0f if rates rise by 1%%\n",
              book.size(), book.present_value(curve),
              book.pnl_totals(curve, parallel_shocks(rise))[0]);

  const Loans others = random_loans(20, /*seed=*/1);
  const Pricer candidates(others.book());
  const Shocks moves = random_shocks(curve, 200);
  const std::vector<double> matrix = candidates.pnl_matrix(curve, moves);
  const std::vector<double> target = book.pnl_totals(curve, moves);
  const auto fit =
      pdd::optim::solve_nnls({.A = {matrix.data(), moves.size(), candidates.size()}, .b = target});
  double size = 0;
  for (const double pnl : target) size += pnl * pnl;
  std::printf("Replication: %s with %td loans, relative P&L error %.1e\n",
              std::string(name(fit.status)).c_str(),
              std::count_if(fit.x.begin(), fit.x.end(), [](double weight) { return weight > 0; }),
              std::sqrt(2 * fit.objective / size));
}

}  // namespace

int main() {
  try {
    impairment();
    stress_and_replicate();
  } catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
  }
}
