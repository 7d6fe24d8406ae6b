#include "optim/bounded_fit.hpp"

#include <algorithm>

namespace pdd::optim {
namespace {

// One pass over a large matrix costs as much as many iterations, so each pass picks a pool of
// columns and the iterations choose among those.
constexpr std::size_t kPoolSize = 32;
// Below this relative misfit, a few tries without a real gain end the search.
constexpr double kNearRounding = 1e-13;
constexpr int kTriesNearRounding = 16;

}  // namespace

Vector column_norms(MatrixView<const double> matrix) {
  Vector squares = Vector::Zero(static_cast<Index>(matrix.cols));
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    kernels().add_squares(matrix.row(i).data(), squares.data(), matrix.cols);
  }
  return squares.sqrt();
}

BoundedFit::BoundedFit(MatrixView<const double> matrix, const Vector& norms, const Vector& target,
                       const Box& box, Clock& clock)
    : matrix_(matrix),
      norms_(norms),
      target_(target),
      box_(box),
      clock_(clock),
      states_(matrix.cols, State::kHeld),
      columns_(matrix.cols),
      row_sizes_(Vector::Zero(target.size())) {}

const Vector& BoundedFit::column(Index j) {
  Vector& copy = columns_[j];
  if (copy.size() == 0) {
    copy.resize(target_.size());
    for (Index i = 0; i < copy.size(); ++i) copy[i] = matrix_(i, j);
    row_sizes_ = row_sizes_.max(copy.abs() * (1 / norms_[j]));
  }
  return copy;
}

// How fast the residual falls as variable j moves, or 0 if it may not move that way.
double BoundedFit::promise(Index j, double slope) const {
  if (states_[j] != State::kHeld || slope == 0 || x_[j] == box_.bound_for(j, slope)) return 0;
  return std::abs(slope) / norms_[j];
}

// Returns the best promise among all columns.
double BoundedFit::fill_pool() {
  Vector promises(x_.size());
  multiply_transposed(matrix_, residual_, promises);
  pool_.clear();
  for (Index j = 0; j < x_.size(); ++j) {
    promises[j] = promise(j, promises[j]);
    if (promises[j] > 0) pool_.push_back(j);
  }
  const auto end = pool_.begin() + static_cast<Index>(std::min(kPoolSize, pool_.size()));
  std::partial_sort(pool_.begin(), end, pool_.end(), [&](Index a, Index b) {
    return promises[a] != promises[b] ? promises[a] > promises[b] : a < b;
  });
  pool_.erase(end, pool_.end());
  return pool_.empty() ? 0 : promises[pool_.front()];
}

Index BoundedFit::best_in_pool(double& best) {
  Index chosen = -1;
  best = 0;
  for (const Index j : pool_) {
    if (states_[j] != State::kHeld) continue;
    const double value = promise(j, dot(column(j), residual_));
    if (value > best) {
      best = value;
      chosen = j;
    }
  }
  return chosen;
}

// Adds column j to the factorisation, unless rounding is all that it would bring.
bool BoundedFit::release(Index j, bool must_help) {
  if (free_count() == target_.size() || norms_[j] == 0) return false;
  clock_.beat();
  Vector part = column(j);
  Vector coordinates = qr_.orthogonalise(part);
  if (!(part.abs() > row_sizes_ * (resolution * norms_[j])).any()) return false;
  const double length = norm(part);
  part *= 1 / length;
  const double along = dot(part, residual_);
  if (must_help && (x_[j] == box_.bound_for(j, along) ||
                    std::abs(along) <= 8 * kEpsilon * (part * residual_).abs().sum())) {
    return false;
  }
  const Index position = free_count();
  coordinates.conservativeResize(position + 1);
  coordinates[position] = length;
  pending_.conservativeResize(position + 1);
  pending_[position] = along;
  add_scaled(-along, part, residual_);
  qr_.q.push_back(std::move(part));
  qr_.r.append(std::move(coordinates));
  free_.push_back(j);
  states_[j] = State::kFree;
  // Rounding left by a larger residual would drown the slopes of this one.
  if (norm(residual_) < 0.7 * cleaned_at_) {
    pending_ += qr_.orthogonalise(residual_);
    cleaned_at_ = norm(residual_);
  }
  return true;
}

void BoundedFit::hold(Index position) {
  Index k = position;
  for (const Rotation& rotation : qr_.r.remove(position)) {
    rotation.apply(qr_.q[k], qr_.q[k + 1]);
    rotation.apply(pending_[k], pending_[k + 1]);
    ++k;
  }
  add_scaled(pending_[k], qr_.q[k], residual_);
  cleaned_at_ = std::max(cleaned_at_, norm(residual_));
  qr_.q.pop_back();
  pending_.conservativeResize(k);
  states_[free_[position]] = State::kHeld;
  free_.erase(free_.begin() + position);
}

// Moves to the best point of the free variables, holding each one that meets a bound on the way.
void BoundedFit::settle() {
  while (!free_.empty()) {
    const Vector move = qr_.r.solve(pending_);
    double share = 1;
    Index blocking = -1;
    for (Index k = 0; k < move.size(); ++k) {
      if (move[k] == 0) continue;
      const double room = (box_.bound_for(free_[k], move[k]) - x_[free_[k]]) / move[k];
      if (room < share) {
        share = room;
        blocking = k;
      }
    }
    for (Index k = 0; k < move.size(); ++k) {
      const Index j = free_[k];
      x_[j] = k == blocking ? box_.bound_for(j, move[k])
                            : std::clamp(x_[j] + share * move[k], box_.lower[j], box_.upper[j]);
    }
    pending_ *= 1 - share;
    if (blocking < 0) return;
    hold(blocking);
  }
}

// Recomputes the residual from x, which removes the rounding that updates have gathered.
void BoundedFit::refresh() {
  residual_ = target_;
  for (Index j = 0; j < x_.size(); ++j) {
    if (x_[j] != 0 && norms_[j] > 0) add_scaled(-x_[j], column(j), residual_);
  }
  pending_ = qr_.orthogonalise(residual_);
  cleaned_at_ = norm(residual_);
}

// The residual against the terms of its own row, as a root mean square: small rows count too.
double BoundedFit::misfit() {
  if (norm(residual_) > kNearRounding * (norm(target_) + (x_.abs() * norms_).sum())) return 1;
  Vector terms = target_.abs() + std::numeric_limits<double>::min();
  for (const Index j : free_) terms += (column(j) * x_[j]).abs();
  return std::sqrt((residual_ / terms).square().mean());
}

bool BoundedFit::run(const Vector& start, const Observer& observer) {
  x_ = box_.clip(start);
  if (target_.size() == 0) return true;
  refresh();
  for (Index j = 0; j < x_.size(); ++j) {
    if (x_[j] != 0 && box_.lower[j] < x_[j] && x_[j] < box_.upper[j]) release(j, false);
  }
  settle();

  double pool_best = 0, record = kInfinity, milestone = kInfinity, relative = misfit();
  Index pool_work = 0, since_record = 0;
  std::size_t refusals = 0;
  int tries = 0;
  while (relative > kEpsilon && tries < kTriesNearRounding && since_record < x_.size() + 50) {
    double best = 0;
    Index j = best_in_pool(best);
    // Leave a tired pool once it has cost as much as a pass over the matrix.
    if (j < 0 || (best < 0.5 * pool_best && pool_work >= x_.size())) {
      pool_best = fill_pool();
      pool_work = 0;
      if (pool_.empty()) break;
      j = pool_.front();
    }
    pool_work += static_cast<Index>(kPoolSize) + 4 * free_count();
    if (relative < kNearRounding) ++tries;
    if (!release(j, true)) {
      states_[j] = State::kRefused;
      // When this many of the most promising columns bring only rounding, so do the others.
      if (++refusals == 2 * kPoolSize) break;
      continue;
    }
    refusals = 0;
    settle();
    std::replace(states_.begin(), states_.end(), State::kRefused, State::kHeld);
    if (observer(x_)) return false;

    const double length = norm(residual_);
    since_record = length < record ? 0 : since_record + 1;
    record = std::min(record, length);
    if (length < 0.8 * milestone) {
      milestone = length;
      tries = 0;
    }
    relative = misfit();
  }
  refresh();
  settle();
  return true;
}

}  // namespace pdd::optim
