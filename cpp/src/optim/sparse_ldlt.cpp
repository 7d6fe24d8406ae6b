#include "optim/sparse_ldlt.hpp"

#include <numeric>
#include <utility>

namespace pdd::optim {

// Calls visit(row, column) on each entry of L, row by row: the paths up the elimination tree.
template <class Visit>
void SparseLdlt::walk_pattern(Visit&& visit) const {
  std::vector<int> seen_in(rows_.size(), -1);
  for (int k = 0; k < std::ssize(rows_); ++k) {
    seen_in[k] = k;
    for (const Entry& entry : rows_[k]) {
      for (int j = entry.index; seen_in[j] != k; j = parents_[j]) {
        seen_in[j] = k;
        visit(k, j);
      }
    }
  }
}

SparseLdlt::SparseLdlt(Rows rows)
    : rows_(std::move(rows)),
      parents_(rows_.size(), -1),
      corner_(static_cast<int>(rows_.size())),
      column_starts_(rows_.size() + 1),
      row_starts_(rows_.size() + 1) {
  walk_pattern([&](int row, int column) {
    if (parents_[column] < 0) parents_[column] = row;
    ++column_starts_[column + 1];
    ++row_starts_[row + 1];
  });
  for (const std::size_t count : column_starts_) work_ += static_cast<double>(count * count);
  while (corner_ > 0 && column_starts_[corner_] == rows_.size() - corner_) --corner_;
  std::partial_sum(column_starts_.begin(), column_starts_.end(), column_starts_.begin());
  std::partial_sum(row_starts_.begin(), row_starts_.end(), row_starts_.begin());
}

// Left until the first factorisation, since the caller may prefer a dense one.
void SparseLdlt::lay_out() {
  const std::size_t entries = column_starts_.back();
  row_of_.resize(entries);
  column_of_.resize(entries);
  values_.resize(entries);
  inverse_pivots_.resize(std::ssize(rows_));
  std::vector<std::size_t> next = column_starts_;
  walk_pattern([&](int row, int column) { row_of_[next[column]++] = row; });
  next = row_starts_;
  for (int j = 0; j < std::ssize(rows_); ++j) {
    for (std::size_t p = column_starts_[j]; p < column_starts_[j + 1]; ++p) {
      column_of_[next[row_of_[p]]++] = j;
    }
  }
}

bool SparseLdlt::factor(const Vector& diagonal, const Vector& signs, Clock& clock) {
  if (inverse_pivots_.size() == 0) lay_out();
  const auto add_scaled = kernels().add_scaled;
  std::vector<std::size_t> ends = column_starts_;
  std::vector<double> row(rows_.size());
  for (int k = 0; k < std::ssize(rows_); ++k) {
    if (k % 64 == 0) clock.beat();
    for (const Entry& entry : rows_[k]) row[entry.index] = entry.value;
    double pivot = diagonal[k];
    for (std::size_t at = row_starts_[k]; at < row_starts_[k + 1]; ++at) {
      const int j = column_of_[at];
      const double entry = std::exchange(row[j], 0.0);
      const std::size_t first = column_starts_[j], last = ends[j]++;
      if (j >= corner_) {
        add_scaled(-entry, &values_[first], &row[j + 1], last - first);
      } else {
        for (std::size_t p = first; p < last; ++p) row[row_of_[p]] -= values_[p] * entry;
      }
      values_[last] = entry * inverse_pivots_[j];
      pivot -= values_[last] * entry;
    }
    if (!(pivot * signs[k] > 0)) return false;
    inverse_pivots_[k] = 1 / pivot;
  }
  return true;
}

void SparseLdlt::solve(Vector& x) const {
  const Index size = x.size();
  const auto below = [&](Index j) { return values_.data() + column_starts_[j]; };
  for (Index j = 0; j < corner_; ++j) {
    const double entry = x[j];
    for (std::size_t p = column_starts_[j]; p < column_starts_[j + 1]; ++p) {
      x[row_of_[p]] -= values_[p] * entry;
    }
  }
  for (Index j = corner_; j < size; ++j) {
    kernels().add_scaled(-x[j], below(j), x.data() + j + 1, size - j - 1);
  }
  x *= inverse_pivots_;
  for (Index j = size - 1; j >= corner_; --j) {
    x[j] -= kernels().dot(below(j), x.data() + j + 1, size - j - 1);
  }
  for (Index j = corner_ - 1; j >= 0; --j) {
    double entry = x[j];
    for (std::size_t p = column_starts_[j]; p < column_starts_[j + 1]; ++p) {
      entry -= values_[p] * x[row_of_[p]];
    }
    x[j] = entry;
  }
}

}  // namespace pdd::optim
