#pragma once
// Lets a test call each level's elementary functions.

#include "support/dispatch.hpp"

namespace pdd::test {

enum class Function { exp, quick_exp2, log, sin_pi, cos_pi, normal_cdf };

PDD_DECLARE_KERNELS(void apply(Function function, double* values, std::size_t count);
                    /// In single precision, where `exp` is in base 2.
                    float apply_single(Function function, float value);)

}  // namespace pdd::test
