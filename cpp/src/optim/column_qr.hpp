#pragma once

#include <vector>

#include "optim/vectors.hpp"

namespace pdd::optim {

/// The plane rotation that turns (a, b) into (length, 0).
struct Rotation {
  Rotation(double a, double b);
  void apply(double& a, double& b) const;
  void apply(Vector& a, Vector& b) const;
  double cosine = 1, sine = 0;
};

/// An upper triangular matrix whose columns come and go.
class Triangle {
 public:
  Index size() const { return static_cast<Index>(columns_.size()); }
  /// `column` has size() + 1 entries, the last on the diagonal.
  void append(Vector column) { columns_.push_back(std::move(column)); }
  /// Removes a column. Rotation k of the result mixes rows position + k and position + k + 1, and
  /// the caller applies it to the orthogonal factor.
  std::vector<Rotation> remove(Index position);
  Vector solve(Vector right) const;
  Vector solve_transposed(Vector right) const;

 private:
  std::vector<Vector> columns_;
};

/// A thin QR factorisation by modified Gram-Schmidt, repeated where cancellation calls for it.
struct ColumnQr {
  /// Makes `v` orthogonal to Q, and returns what was removed along each column.
  Vector orthogonalise(Vector& v) const;

  std::vector<Vector> q;
  Triangle r;
};

}  // namespace pdd::optim
