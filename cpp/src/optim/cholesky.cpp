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
  std::array<double, kPanel> factors{};
  Vector panel(kPanel * size);
  for (Index first = 0; first < size; first += kPanel) {
    clock.beat();
    const Index width = std::min(kPanel, size - first);
    double* corner = &lower_(first, first);
    if (roots.cols() > 0) {
      kernels().add_gram(1, roots.row(first).data(), roots.cols(), roots.cols(), size - first,
                         width, corner, size);
    }
    kernels().add_gram(-1, &lower_(first, 0), size, first, size - first, width, corner, size);
    // The panel is finished on its side, where its long columns are contiguous.
    const Index height = size - first;
    const auto column = [&](Index j) { return panel.data() + j * height; };
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < width; ++j) column(j)[i] = corner[i * size + j];
    }
    for (Index j = 0; j < width; ++j) {
      for (Index k = 0; k < j; ++k) factors[k] = -column(k)[j];
      kernels().add_transposed(column(0), j, height, factors.data(), column(j));
      const double pivot = column(j)[j];
      if (!(pivot > 0 && pivot < kInfinity)) return false;
      panel.segment(j * height, height) *= 1 / std::sqrt(pivot);
    }
    for (Index i = 0; i < height; ++i) {
      for (Index j = 0; j < std::min(width, i + 1); ++j) corner[i * size + j] = column(j)[i];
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
