#include "math_kernel.hpp"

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

}  // namespace pdd::test::PDD_LEVEL
