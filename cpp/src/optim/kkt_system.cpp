#include "optim/kkt_system.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include "optim/cholesky.hpp"
#include "optim/sparse_ldlt.hpp"

namespace pdd::optim {

class KktSystem::Factorisation {
 public:
  virtual ~Factorisation() = default;
  virtual bool factor(const Vector& d, const Vector& w) = 0;
  virtual void solve(Vector& top, Vector& bottom) const = 0;
};

namespace {

// Eliminates y, which leaves P + diag(d) + C' diag(1 / w) C.
class Dense final : public KktSystem::Factorisation {
 public:
  Dense(const RowMatrix& P, const RowMatrix& C, Clock& clock)
      : hessian_(P.to_dense()), C_(C), clock_(clock) {}

  bool factor(const Vector& d, const Vector& w) override {
    weights_ = w.inverse();
    // Padded with zeros to whole vectors, which spares the product its scalar tail.
    constexpr auto kLanes = static_cast<Index>(support::kMaxLanes);
    roots_.setZero(d.size(), ((w < kFrozen).count() + kLanes - 1) / kLanes * kLanes);
    for (Index i = 0, used = 0; i < w.size(); ++i) {
      if (!(w[i] < kFrozen)) continue;
      const double root = std::sqrt(weights_[i]);
      C_.for_row(i, [&](Index j, double value) { roots_(j, used) = root * value; });
      ++used;
    }
    return cholesky_.factor(hessian_, d, roots_, clock_);
  }

  void solve(Vector& top, Vector& bottom) const override {
    if (bottom.size() > 0) C_.add_transposed(bottom * weights_, top);
    cholesky_.solve_lower(top);
    cholesky_.solve_upper(top);
    if (bottom.size() > 0) bottom = (C_.times(top) - bottom) * weights_;
  }

 private:
  Table hessian_, roots_;
  const RowMatrix& C_;
  Clock& clock_;
  Vector weights_;
  Cholesky cholesky_;
};

// Calls visit(row, column, value) on the entries left of the diagonal of [P C'; C 0], row by row.
template <class Visit>
void for_lower(const RowMatrix& P, const RowMatrix& C, Visit&& visit) {
  P.for_each([&](Index i, Index j, double value) {
    if (j < i && value != 0) visit(i, j, value);
  });
  C.for_each([&](Index i, Index j, double value) {
    if (value != 0) visit(P.rows() + i, j, value);
  });
}

// Each unknown's place in an order of approximate minimum degree.
Eigen::VectorXi pivot_places(const RowMatrix& P, const RowMatrix& C) {
  const Index size = P.rows() + C.rows();
  Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> order(size);
#ifndef __clang_analyzer__  // It reports impossible paths inside Eigen's sparse storage.
  Eigen::SparseMatrix<double> upper(size, size);
  upper.reserve(P.entries() + C.entries() + size);
  Index open = 0;
  upper.startVec(0);
  const auto advance_to = [&](Index column) {
    for (; open < column; ++open) {
      upper.insertBack(open, open) = 1;
      if (open + 1 < size) upper.startVec(open + 1);
    }
  };
  for_lower(P, C, [&](Index i, Index j, double) {
    advance_to(i);
    upper.insertBack(j, i) = 1;
  });
  advance_to(size);
  upper.finalize();
  Eigen::AMDOrdering<int>()(upper.selfadjointView<Eigen::Upper>(), order);
#endif
  Eigen::VectorXi places(size);
  for (int k = 0; k < size; ++k) places[order.indices()[k]] = k;
  return places;
}

SparseLdlt::Rows ordered_rows(const RowMatrix& P, const RowMatrix& C,
                              const Eigen::VectorXi& places) {
  SparseLdlt::Rows rows(places.size());
  for_lower(P, C, [&](Index i, Index j, double value) {
    rows[std::max(places[i], places[j])].push_back({std::min(places[i], places[j]), value});
  });
  return rows;
}

// The matrix is quasi-definite, so any order of pivots works and one order serves every call.
class Sparse final : public KktSystem::Factorisation {
 public:
  Sparse(const RowMatrix& P, const RowMatrix& C, Clock& clock)
      : clock_(clock),
        hessian_diagonal_(P.diagonal()),
        places_(pivot_places(P, C)),
        signs_(ordered(Vector::Ones(P.rows()), -Vector::Ones(C.rows()))),
        ldlt_(ordered_rows(P, C, places_)) {}

  double work() const { return ldlt_.work(); }

  bool factor(const Vector& d, const Vector& w) override {
    return ldlt_.factor(ordered(hessian_diagonal_ + d, -w), signs_, clock_);
  }

  void solve(Vector& top, Vector& bottom) const override {
    Vector all = ordered(top, bottom);
    ldlt_.solve(all);
    for (Index j = 0; j < top.size(); ++j) top[j] = all[places_[j]];
    for (Index i = 0; i < bottom.size(); ++i) bottom[i] = all[places_[top.size() + i]];
  }

 private:
  Vector ordered(const Vector& top, const Vector& bottom) const {
    Vector all(places_.size());
    for (Index j = 0; j < top.size(); ++j) all[places_[j]] = top[j];
    for (Index i = 0; i < bottom.size(); ++i) all[places_[top.size() + i]] = bottom[i];
    return all;
  }

  Clock& clock_;
  Vector hessian_diagonal_;
  Eigen::VectorXi places_;
  Vector signs_;
  SparseLdlt ldlt_;
};

std::unique_ptr<KktSystem::Factorisation> choose(const RowMatrix& P, const RowMatrix& C,
                                                 Clock& clock, bool prefer_sparse) {
  const auto size = static_cast<double>(P.rows());
  const double dense_work = size * size * (size / 3 + static_cast<double>(C.rows()));
  // A mere preference must not cost more than a moment.
  prefer_sparse = prefer_sparse && dense_work < 1e9;
  if (!prefer_sparse && (P.dense() || (C.dense() && C.rows() >= P.rows()))) {
    return std::make_unique<Dense>(P, C, clock);
  }
  auto sparse = std::make_unique<Sparse>(P, C, clock);
  // Dense arithmetic runs at least so many times as fast.
  constexpr double kDenseSpeed = 6;
  if (!prefer_sparse && dense_work < kDenseSpeed * sparse->work()) {
    return std::make_unique<Dense>(P, C, clock);
  }
  return sparse;
}

}  // namespace

KktSystem::KktSystem(const RowMatrix& P, const RowMatrix& C, Clock& clock, bool prefer_sparse)
    : P_(P), C_(C), factorisation_(choose(P, C, clock, prefer_sparse)) {}

KktSystem::~KktSystem() = default;

bool KktSystem::factor_exactly(const Vector& d, const Vector& w) {
  d_ = d;
  w_ = w;
  return factorisation_->factor(d, w);
}

bool KktSystem::factor(const Vector& d, const Vector& w) {
  d_ = d;
  w_ = w;
  // What the last matrix needed is a good guess, but is given the chance to fall.
  for (shift_ = shift_ > 1e-10 ? shift_ / 10 : 0; shift_ < 1e6;
       shift_ = std::max(10 * shift_, 1e-10)) {
    if (factorisation_->factor(d + shift_, w + shift_)) return true;
  }
  shift_ = 0;
  return false;
}

void KktSystem::solve(Vector& top, Vector& bottom, int refinements) const {
  if (refinements == 0) return factorisation_->solve(top, bottom);
  const Vector wanted_top = top, wanted_bottom = bottom;
  const double goal = 1e-10 * std::max(largest(top), largest(bottom));
  factorisation_->solve(top, bottom);
  Vector miss_top, miss_bottom;
  const auto miss = [&](const Vector& x, const Vector& y) {
    miss_top = wanted_top - P_.times(x) - d_ * x - C_.transposed_times(y);
    miss_bottom = wanted_bottom - C_.times(x) + w_ * y;
    return std::max(largest(miss_top), largest(miss_bottom));
  };
  double error = miss(top, bottom);
  for (int round = 0; round < refinements && error > goal; ++round) {
    factorisation_->solve(miss_top, miss_bottom);
    Vector x = top + miss_top, y = bottom + miss_bottom;
    const double before = error;
    error = miss(x, y);
    if (!(error < before)) return;
    top.swap(x);
    bottom.swap(y);
    if (error > 0.5 * before) return;
  }
}

}  // namespace pdd::optim
