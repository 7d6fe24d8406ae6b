// Conversions between a quoted rate and its continuously compounded equal.
#pragma once

#include <cmath>

#include "pdd/rates/curve.hpp"

namespace pdd::rates {

inline double to_continuous(double rate, Compounding from) {
  return from == Compounding::annual ? std::log1p(rate) : rate;
}

inline double from_continuous(double rate, Compounding to) {
  return to == Compounding::annual ? std::expm1(rate) : rate;
}

inline double discount_factor(double rate, double time, Compounding compounding) {
  return std::exp(-time * to_continuous(rate, compounding));
}

}  // namespace pdd::rates
