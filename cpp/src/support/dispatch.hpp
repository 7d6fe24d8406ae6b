#pragma once
// Run-time choice among the copies of a kernel.
//
//   name_kernel.hpp   namespace pdd::topic { PDD_DECLARE_KERNELS(void work(double* x, size_t n);) }
//   name_kernel.cpp   namespace pdd::topic::PDD_LEVEL { void work(double* x, size_t n) {...} }
//   a caller          PDD_KERNEL(work)(x, n);            (from inside pdd::topic)

#include <cstddef>
#include <cstdint>

namespace pdd::support {

enum class Level : std::uint8_t { kBaseline, kAvx2, kAvx512 };
Level active_level();

/// The widest level's lanes. Arrays padded to a multiple of it suit every kernel.
inline constexpr std::size_t kMaxLanes = 8;

}  // namespace pdd::support

#define PDD_DECLARE_KERNELS(...) \
  namespace baseline {           \
  __VA_ARGS__                    \
  }                              \
  namespace avx2 {               \
  __VA_ARGS__                    \
  }                              \
  namespace avx512 {             \
  __VA_ARGS__                    \
  }

#ifdef PDD_X86_LEVELS
#define PDD_KERNEL_IN(space, name)                                                       \
  (::pdd::support::active_level() == ::pdd::support::Level::kAvx512 ? space avx512::name \
   : ::pdd::support::active_level() == ::pdd::support::Level::kAvx2 ? space avx2::name   \
                                                                    : space baseline::name)
#else
#define PDD_KERNEL_IN(space, name) (space baseline::name)
#endif
#define PDD_KERNEL(name) PDD_KERNEL_IN(, name)
#define PDD_SUPPORT_KERNEL(name) PDD_KERNEL_IN(::pdd::support::, name)
