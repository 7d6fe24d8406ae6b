#include "support/eigenvalue.hpp"

#include <numbers>

#include "check.hpp"

namespace {

double lowest_of(std::size_t size, const auto& entry) {
  std::vector<double> entries;
  for (std::size_t i = 0; i < size * size; ++i) entries.push_back(entry(i / size, i % size));
  const pdd::Control control;
  pdd::support::Heartbeat heartbeat(control);
  return pdd::support::lowest_eigenvalue({entries.data(), size, size}, heartbeat);
}

}  // namespace

TEST(matches_matrices_whose_eigenvalues_are_known) {
  for (const std::size_t size : {2, 3, 10, 61}) {
    const auto n = static_cast<double>(size);
    for (const double shared : {-0.7, 0.0, 1.0, 1e200}) {
      CHECK_NEAR(lowest_of(size, [&](auto i, auto j) { return i == j ? 1 : shared; }),
                 std::fmin(1 + (n - 1) * shared, 1 - shared), 1e-13 * n * std::fmax(shared, 1));
    }
    // The covariance of a random walk, negated, has no structure that a reflection could keep.
    const auto walk = [](auto i, auto j) { return -1 - static_cast<double>(i < j ? i : j); };
    CHECK_NEAR(lowest_of(size, walk), -0.25 / std::pow(std::sin(std::numbers::pi / (4 * n + 2)), 2),
               1e-14 * n * n);
  }
}
