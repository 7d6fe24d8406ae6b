#include "impairment/simulation/correlation_root.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "support/eigenvalue.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

constexpr std::size_t kMaxCorrelated = 5000;

bool is_rounding(double gap) { return std::abs(gap) <= kCorrelationRounding; }

MatrixView<const double> with_entries_checked(MatrixView<const double> correlation) {
  using support::require;
  require(correlation.rows == correlation.cols, "correlation must be square");
  support::require_at_most("correlation's size", static_cast<double>(correlation.rows),
                           kMaxCorrelated);
  require("correlation", correlation.values(), support::Range::kFinite);
  for (std::size_t i = 0; i < correlation.rows; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      require(is_rounding(correlation(i, j) - correlation(j, i)), "correlation is not symmetric");
    }
  }
  for (std::size_t i = 0; i < correlation.rows; ++i) {
    require(is_rounding(correlation(i, i) - 1), "correlation must have 1 on its diagonal");
  }
  return correlation;
}

void require_semidefinite(MatrixView<const double> correlation, support::Heartbeat& heartbeat) {
  const double lowest = support::lowest_eigenvalue(correlation, heartbeat);
  if (lowest >= -kCorrelationRounding) return;
  throw InputError("correlation is not positive semidefinite: its lowest eigenvalue is " +
                   support::show(lowest));
}

}  // namespace

CorrelationRoot::CorrelationRoot(MatrixView<const double> correlation, const Control& control)
    : correlation_(with_entries_checked(correlation)),
      size_(correlation.rows),
      order_(size_),
      strips_((size_ + kRows) * size_),
      variances_(size_, 1),
      covariances_(size_ + kRows) {
  std::iota(order_.begin(), order_.end(), 0);
  support::Heartbeat heartbeat(control);
  while (rank_ < size_ && add_column()) heartbeat.beat(0);
  for (std::size_t row = rank_; row < size_; ++row) {
    heartbeat.beat(0);
    find_unexplained(row);
    if (std::ranges::all_of(std::span(covariances_).subspan(row, size_ - row), is_rounding))
      continue;
    require_semidefinite(correlation, heartbeat);
    break;
  }
  normalise_rows();
}

// For this row with itself and with each later one.
void CorrelationRoot::find_unexplained(std::size_t row) {
  const auto multiply = PDD_KERNEL(products_with_row);
  for (std::size_t first = row / kRows * kRows; first < size_; first += kRows) {
    multiply(&at(first, 0), &at(row, 0), rank_, &covariances_[first]);
  }
  for (std::size_t other = row; other < size_; ++other) {
    covariances_[other] = correlation_(order_[row], order_[other]) - covariances_[other];
  }
}

bool CorrelationRoot::add_column() {
  const auto left = std::span(variances_).subspan(rank_);
  const std::size_t pivot =
      rank_ + static_cast<std::size_t>(std::ranges::max_element(left) - left.begin());
  if (!(variances_[pivot] > kCorrelationRounding)) return false;
  std::swap(order_[rank_], order_[pivot]);
  std::swap(variances_[rank_], variances_[pivot]);
  for (std::size_t column = 0; column < rank_; ++column) {
    std::swap(at(rank_, column), at(pivot, column));
  }
  find_unexplained(rank_);
  const double diagonal = at(rank_, rank_) = std::sqrt(variances_[rank_]);
  for (std::size_t row = rank_ + 1; row < size_; ++row) {
    const double weight = at(row, rank_) = covariances_[row] / diagonal;
    variances_[row] -= weight * weight;
  }
  ++rank_;
  return true;
}

void CorrelationRoot::normalise_rows() {
  for (std::size_t row = 0; row < size_; ++row) {
    const std::size_t columns = std::min(row + 1, rank_);
    double squares = 0;
    for (std::size_t column = 0; column < columns; ++column)
      squares += at(row, column) * at(row, column);
    const double length = std::sqrt(squares);
    for (std::size_t column = 0; column < columns; ++column) at(row, column) /= length;
  }
}

}  // namespace pdd::impairment
