#pragma once

#include <string_view>

namespace pdd {

/// The library's version, such as "0.1.0".
std::string_view version();

/// The kernels in use: "baseline", "avx2" or "avx512". It is the best that the processor has,
/// unless the environment variable PDD_VECTOR_LEVEL names another before the first call.
/// Throws InputError if that variable names a level that is unknown or that the processor lacks.
std::string_view vector_level();

}  // namespace pdd
