#include "pdd/runtime.hpp"

#include <array>
#include <cstdlib>
#include <string>

#ifdef PDD_X86_LEVELS
#include <cpuid.h>
#endif

#include "pdd/error.hpp"
#include "support/dispatch.hpp"

namespace pdd {
namespace {

using support::Level;
constexpr std::array<std::string_view, 3> kLevelNames = {"baseline", "avx2", "avx512"};

#ifdef PDD_X86_LEVELS
bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

// Asks the processor itself: __builtin_cpu_supports needs a runtime that clang-cl does not link.
Level best_level() {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
  __get_cpuid(1, &eax, &ebx, &ecx, &edx);
  if (!has_all(ecx, bit_OSXSAVE | bit_AVX | bit_FMA)) return Level::kBaseline;
  // Wide registers may be used only if the operating system saves them between tasks.
  constexpr unsigned kSavesAvx = 0x06, kSavesAvx512 = 0xE6;
  unsigned saved = 0;
  __asm__("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));
  if (__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) == 0 || !has_all(ebx, bit_AVX2) ||
      !has_all(saved, kSavesAvx)) {
    return Level::kBaseline;
  }
  const bool wide =
      has_all(ebx, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL) && has_all(saved, kSavesAvx512);
  return wide ? Level::kAvx512 : Level::kAvx2;
}
#else
Level best_level() { return Level::kBaseline; }
#endif

Level choose_level() {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): read once, and never set here.
  const char* forced = std::getenv("PDD_VECTOR_LEVEL");
  if (forced == nullptr || *forced == '\0') return best_level();
  const std::string setting = std::string("PDD_VECTOR_LEVEL=") + forced;
  for (std::size_t i = 0; i < kLevelNames.size(); ++i) {
    if (kLevelNames[i] != forced) continue;
    const auto level = static_cast<Level>(i);
    if (level > best_level()) throw InputError(setting + ": this processor lacks that level");
    return level;
  }
  throw InputError(setting + ": expected baseline, avx2 or avx512");
}

}  // namespace

Level support::active_level() {
  static const Level level = choose_level();
  return level;
}

std::string_view version() { return PDD_VERSION; }

std::string_view vector_level() {
  return kLevelNames[static_cast<std::size_t>(support::active_level())];
}

}  // namespace pdd
