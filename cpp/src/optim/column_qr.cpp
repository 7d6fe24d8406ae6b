#include "optim/column_qr.hpp"

namespace pdd::optim {

Rotation::Rotation(double a, double b) {
  if (b == 0) return;
  const double length = std::sqrt(a * a + b * b);
  if (length == 0) return;
  cosine = a / length;
  sine = b / length;
}

void Rotation::apply(double& a, double& b) const {
  const double first = a;
  a = cosine * first + sine * b;
  b = cosine * b - sine * first;
}

void Rotation::apply(Vector& a, Vector& b) const {
  kernels().rotate(cosine, sine, a.data(), b.data(), a.size());
}

std::vector<Rotation> Triangle::remove(Index position) {
  columns_.erase(columns_.begin() + position);
  std::vector<Rotation> rotations;
  for (Index j = position; j < size(); ++j) {
    Vector& column = columns_[j];
    for (Index i = position; i < j; ++i) rotations[i - position].apply(column[i], column[i + 1]);
    rotations.emplace_back(column[j], column[j + 1]).apply(column[j], column[j + 1]);
  }
  return rotations;
}

Vector Triangle::solve(Vector right) const {
  for (Index j = size() - 1; j >= 0; --j) {
    right[j] /= columns_[j][j];
    kernels().add_scaled(-right[j], columns_[j].data(), right.data(), j);
  }
  return right;
}

Vector Triangle::solve_transposed(Vector right) const {
  for (Index j = 0; j < size(); ++j) {
    right[j] = (right[j] - kernels().dot(columns_[j].data(), right.data(), j)) / columns_[j][j];
  }
  return right;
}

Vector ColumnQr::orthogonalise(Vector& v) const {
  Vector removed = Vector::Zero(r.size());
  double length = norm(v);
  for (int sweep = 0; sweep < 3; ++sweep) {
    for (Index k = 0; k < r.size(); ++k) {
      const double along = dot(q[k], v);
      add_scaled(-along, q[k], v);
      removed[k] += along;
    }
    const double before = length;
    length = norm(v);
    if (length >= 0.5 * before) break;
  }
  return removed;
}

}  // namespace pdd::optim
