#include "math_kernel.hpp"

#include "support/single_math.hpp"
#include "support/vector_math.hpp"

namespace pdd::test::PDD_LEVEL {

using namespace simd;

void apply(Function function, double* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += kLanes) {
    const Vec x = load_some(values + i, count - i, 1);
    const Vec y = function == Function::exp          ? exp(x)
                  : function == Function::quick_exp2 ? quick_exp2(x)
                  : function == Function::log        ? log(x)
                  : function == Function::sin_pi     ? sin_pi(x)
                  : function == Function::cos_pi     ? cos_pi(x)
                                                     : normal_cdf(x, exp(x * x * -0.5));
    store_some(values + i, y, count - i);
  }
}

float apply_single(Function function, float value) {
  const Floats x = splat(value);
  return (function == Function::exp          ? single::exp2(x)
          : function == Function::quick_exp2 ? single::quick_exp2(x)
          : function == Function::log        ? single::scaled_log(x)
          : function == Function::sin_pi     ? single::sin_pi(x)
                                             : single::cos_pi(x))[0];
}

}  // namespace pdd::test::PDD_LEVEL
