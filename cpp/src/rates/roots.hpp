// All real roots of x -> sum of amounts[k] exp(-x times[k]).
#pragma once

#include <span>
#include <vector>

namespace pdd::rates {

/// Times must not fall. Returns the roots in rising order.
std::vector<double> discount_roots(std::span<const double> times, std::span<const double> amounts);

}  // namespace pdd::rates
