#include "rates/spread_kernel.hpp"

#include "support/pack.hpp"
#include "support/simd.hpp"
#include "support/vector_math.hpp"

namespace pdd::rates::PDD_LEVEL {

using simd::kLanes;
using simd::load;
using simd::mul_add;
using simd::splat;
using simd::store;
using simd::Vec;

// Separate passes keep several logarithms and exponentials in flight.
Moments discount_payments(const PaymentColumns& payments, double spread, bool annual,
                          double* values) {
  const auto [time, rate, amount, count] = payments;
  for (std::size_t k = 0; k < count; k += kLanes) {
    const Vec total = load(rate + k) + spread;
    store(values + k, annual ? simd::log(total + 1.0) : total);
  }
  for (std::size_t k = 0; k < count; k += kLanes) {
    store(values + k, load(amount + k) * simd::exp_floored(-load(time + k) * load(values + k)));
  }
  Vec sum{};
  Vec first{};
  Vec second{};
  for (std::size_t k = 0; k < count; k += kLanes) {
    const Vec years = load(time + k);
    const Vec inverse_growth = annual ? 1.0 / (load(rate + k) + (spread + 1.0)) : splat(1.0);
    const Vec slope = load(values + k) * years * inverse_growth;
    sum += load(values + k);
    first -= slope;
    second = mul_add(slope * inverse_growth, annual ? years + 1.0 : years, second);
  }
  return {simd::sum(sum), simd::sum(first), simd::sum(second)};
}

}  // namespace pdd::rates::PDD_LEVEL
