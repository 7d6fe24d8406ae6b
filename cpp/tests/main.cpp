#include <exception>

#include "check.hpp"
#include "pdd/runtime.hpp"

int main() {
  try {
    pdd::vector_level();
  } catch (const pdd::InputError& error) {
    std::printf("skipped: %s\n", error.what());
    return 77;
  }
  for (const auto& test : pdd::test::cases) {
    try {
      test.body();
    } catch (const std::exception& error) {
      ++pdd::test::failures;
      std::printf("%s threw: %s\n", test.name, error.what());
    }
  }
  std::printf("%zu cases, %d failures\n", pdd::test::cases.size(), pdd::test::failures);
  return pdd::test::failures == 0 && !pdd::test::cases.empty() ? 0 : 1;
}
