// The hot loop of lines that are discounted at their own spread.
#pragma once

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::rates {

/// A value, and its first two derivatives in the rate that discounts it.
struct Moments {
  double value;
  double first;
  double second;
};

/// One line's payments and the curve's rate for each. `count` is a multiple of kMaxLanes.
struct PaymentColumns {
  const double* time;
  const double* rate;
  const double* amount;
  std::size_t count;
};

PDD_DECLARE_KERNELS(
    // Discounts at rate + spread. `values` gets each payment's own value.
    Moments discount_payments(const PaymentColumns& payments, double spread, bool annual,
                              double* values);)

}  // namespace pdd::rates
