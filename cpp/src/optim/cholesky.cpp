#include "optim/cholesky.hpp"

#include <algorithm>
#include <array>

namespace pdd::optim {

// A few columns at a time, each group from all those before it.
bool Cholesky::factor(const Table& matrix, const Vector& d, const Table& roots, Clock& clock) {
  constexpr Index kPanel = 12;
  const Index size = d.size();
  lower_ = matrix;
  lower_.diagonal() += d.matrix();
  std::array<double, kPanel> inverses{};
  for (Index first = 0; first < size; first += kPanel) {
    clock.beat();
    const Index width = std::min(kPanel, size - first);
    double* corner = &lower_(first, first);
    if (roots.cols() > 0) {
      kernels().add_gram(1, roots.row(first).data(), roots.cols(), roots.cols(), size - first,
                         width, corner, size);
    }
    kernels().add_gram(-1, &lower_(first, 0), size, first, size - first, width, corner, size);
    for (Index j = 0; j < width; ++j) {
      const double* pivot_row = corner + j * size;
      for (Index i = j; i < size - first; ++i) {
        double* row = corner + i * size;
        double entry = row[j];
        for (Index k = 0; k < j; ++k) entry -= row[k] * pivot_row[k];
        if (i == j) {
          if (!(entry > 0 && entry < kInfinity)) return false;
          inverses[j] = 1 / std::sqrt(entry);
        }
        row[j] = entry * inverses[j];
      }
    }
  }
  return true;
}

void Cholesky::solve_lower(Vector& x) const {
  for (Index i = 0; i < x.size(); ++i) {
    x[i] = (x[i] - kernels().dot(lower_.row(i).data(), x.data(), i)) / lower_(i, i);
  }
}

void Cholesky::solve_upper(Vector& x) const {
  for (Index i = x.size() - 1; i >= 0; --i) {
    if (x[i] == 0) continue;
    x[i] /= lower_(i, i);
    kernels().add_scaled(-x[i], lower_.row(i).data(), x.data(), i);
  }
}

}  // namespace pdd::optim
