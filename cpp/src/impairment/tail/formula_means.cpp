#include "impairment/tail/formula_means.hpp"

#include <algorithm>
#include <cmath>

#include "impairment/simulation/job.hpp"
#include "pdd/impairment/exact.hpp"

namespace pdd::impairment {
namespace {

// The change in provision is the charge less the reversal, and its mean is known. That makes it a
// control variate for both, which leaves them with the same error.
void control_charges(double change, double simulated_change, double change_error,
                     std::size_t closing, Forecast& forecast) {
  double& charge = forecast.charge.mean[closing];
  double& charge_error = forecast.charge.standard_error[closing];
  double& reversal_error = forecast.reversal.standard_error[closing];
  const double variance = change_error * change_error;
  const double covariance =
      (variance + charge_error * charge_error - reversal_error * reversal_error) / 2;
  const double slope = variance > 0 ? covariance / variance : 1;
  charge = std::max({charge + slope * (change - simulated_change), change, 0.0});
  forecast.reversal.mean[closing] = charge - change;
  charge_error = std::sqrt(std::max(charge_error * charge_error - slope * covariance, 0.0));
  charge_error = reversal_error = std::min(charge_error, reversal_error);
}

}  // namespace

bool takes_means_from_formula(const Portfolio& portfolio, const Plan& plan) {
  // Several steps in a window follow a curve more closely than the formula does.
  return plan.importance && plan.settings.method == Method::bridge && !plan.rule.carry &&
         (portfolio.curve == nullptr || plan.settings.steps <= 1);
}

void take_means_from_formula(const Portfolio& portfolio, const Sums& sums, const Control& control,
                             Forecast& forecast) {
  const std::size_t lines = portfolio.lines.size();
  const std::size_t closings = portfolio.closings.size();
  std::vector<double> provisions(lines * closings), probabilities(provisions);
  expected_impairment(
      portfolio.lines, {portfolio.closings.data(), 1, closings}, portfolio.rule, portfolio.curve,
      {{provisions.data(), lines, closings}, {probabilities.data(), lines, closings}}, control);
  const Estimates changes = sums.estimates(kChange * closings, closings);
  double last = 0;
  for (const Line& line : portfolio.lines) last += line.opening_provision;
  for (std::size_t closing = 0; closing < closings; ++closing) {
    double total = 0;
    for (std::size_t line = 0; line < lines; ++line) {
      total += provisions[line * closings + closing];
      forecast.line_provision[closing * lines + line] = provisions[line * closings + closing];
      forecast.line_probability[closing * lines + line] = probabilities[line * closings + closing];
    }
    forecast.provision.mean[closing] = total;
    forecast.provision.standard_error[closing] = 0;
    if (!forecast.charge.mean.empty()) {
      control_charges(total - last, changes.mean[closing], changes.standard_error[closing], closing,
                      forecast);
    }
    last = total;
  }
  forecast.cumulative_standard_error = 0;
}

}  // namespace pdd::impairment
