#include "optim/methods.hpp"

namespace pdd::optim {

double largest_eigenvalue(Index size, const std::function<Vector(const Vector&)>& apply) {
  // Irregular entries, so that no structure of the problem is orthogonal to the start.
  Vector v(size);
  for (Index j = 0; j < size; ++j) v[j] = 0.3 + std::sin(static_cast<double>((j + 1) * (j + 2)));
  double value = norm(v);
  for (int round = 0; round < 200 && value > 0; ++round) {
    v = apply(v / value);
    const double before = value;
    value = norm(v);
    if (round >= 15 && value <= 1.0002 * before) break;
  }
  return 1.05 * value;
}

}  // namespace pdd::optim
