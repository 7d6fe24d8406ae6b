#include "pdd/runtime.hpp"

#include <array>
#include <cstdlib>
#include <string>

#include "pdd/error.hpp"
#include "support/dispatch.hpp"

namespace pdd {
namespace {

using support::Level;
constexpr std::array<std::string_view, 3> kLevelNames = {"baseline", "avx2", "avx512"};

Level best_level() {
#ifdef PDD_X86_LEVELS
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return Level::kBaseline;
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl");
  return wide ? Level::kAvx512 : Level::kAvx2;
#else
  return Level::kBaseline;
#endif
}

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
