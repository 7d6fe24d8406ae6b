// Present values, from a book's weights on discount factors.
#include "pdd/rates/pricer.hpp"

#include <algorithm>
#include <numeric>

#include "rates/profile.hpp"
#include "rates/spreads.hpp"

namespace pdd::rates {

std::vector<double> Pricer::weigh(std::span<const double> by_time) const {
  std::vector<Scale> unit(profile_offsets_.size() - 1, {0.0, 0.0});
  for (std::size_t p = 0; p < unit.size(); ++p) {
    for (std::size_t k = profile_offsets_[p]; k < profile_offsets_[p + 1]; ++k) {
      unit[p].principal += principal_weights_[k] * by_time[time_index_[k]];
      unit[p].interest += interest_weights_[k] * by_time[time_index_[k]];
    }
  }
  std::vector<double> values(size());
  for (std::size_t at = 0; at < size(); ++at) {
    const Scale& each = unit[profile_of_line_[at]];
    values[at] = lines_[at].principal * each.principal + lines_[at].interest * each.interest;
  }
  return values;
}

double Pricer::present_value(const Curve& curve) const {
  if (!spreads_.empty()) {
    const std::vector<double> values = present_values(curve);
    return std::accumulate(values.begin(), values.end(), 0.0);
  }
  double value = 0.0;
  for (std::size_t k = 0; k < times_.size(); ++k) {
    value += total_weights_[k] * curve.discount(times_[k]);
  }
  return value;
}

std::vector<double> Pricer::present_values(const Curve& curve) const {
  return present_values(curve, {.threads = 1});
}

Sensitivities Pricer::sensitivities(const Curve& curve) const {
  return sensitivities(curve, {.threads = 1});
}

std::vector<double> Pricer::present_values(const Curve& curve, const Control& control) const {
  std::vector<double> discounts(times_.size());
  std::ranges::transform(times_, discounts.begin(), [&](double t) { return curve.discount(t); });
  std::vector<double> values = weigh(discounts);
  if (!spreads_.empty()) Spreads(*this, curve).fill_values(0.0, values, control);
  return values;
}

Sensitivities Pricer::sensitivities(const Curve& curve, const Control& control) const {
  const bool annual = curve.compounding() == Compounding::annual;
  std::vector<double> discounts;
  std::vector<double> first;
  std::vector<double> second;
  for (const double time : times_) {
    const double growth = annual ? 1.0 + curve.zero_rate(time) : 1.0;
    discounts.push_back(curve.discount(time));
    first.push_back(-time * discounts.back() / growth);
    second.push_back(-(annual ? time + 1.0 : time) * first.back() / growth);
  }
  Sensitivities found{weigh(discounts), weigh(first), weigh(second), std::vector<double>(size())};
  if (!spreads_.empty()) Spreads(*this, curve).fill_sensitivities(found, control);
  return found;
}

}  // namespace pdd::rates
