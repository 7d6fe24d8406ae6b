#pragma once
// A small test harness, so that the C++ tests need nothing installed.

#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "pdd/error.hpp"

namespace pdd::test {

struct Case {
  const char* name;
  void (*body)();
};
inline std::vector<Case> cases;
inline int failures = 0;

inline void check(bool holds, const char* what, const char* file, int line) {
  if (holds) return;
  ++failures;
  std::printf("%s:%d: failed: %s\n", file, line, what);
}

inline void check_near(double got, double expected, double tolerance, const char* what,
                       const char* file, int line) {
  if (std::abs(got - expected) <= tolerance) return;
  ++failures;
  std::printf("%s:%d: %s is %.17g, expected %.17g within %g\n", file, line, what, got, expected,
              tolerance);
}

template <class Call>
bool refuses(const Call& call, const char* words) {
  try {
    call();
  } catch (const InputError& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

}  // namespace pdd::test

#define TEST(name)                                         \
  static void name();                                      \
  [[maybe_unused]] static const bool name##_listed =       \
      (::pdd::test::cases.push_back({#name, name}), true); \
  static void name()
#define CHECK(...) ::pdd::test::check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(got, expected, tolerance) \
  ::pdd::test::check_near((got), (expected), (tolerance), #got, __FILE__, __LINE__)
// The expression must throw an InputError whose message holds `words`.
#define CHECK_REFUSED(words, ...) CHECK(::pdd::test::refuses([&] { (void)(__VA_ARGS__); }, words))
