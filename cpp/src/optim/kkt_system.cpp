#include "optim/kkt_system.hpp"

#include <Eigen/SparseCholesky>

#include "optim/cholesky.hpp"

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
    roots_.setZero(d.size(), (w < kFrozen).count());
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

// The matrix is quasi-definite, so any order of pivots works and one order serves every call.
class Sparse final : public KktSystem::Factorisation {
  using Matrix = Eigen::SparseMatrix<double>;

 public:
  Sparse(const RowMatrix& P, const RowMatrix& C) : variables_(P.rows()) {
    const Index size = variables_ + C.rows();
    Matrix upper(size, size);
    upper.reserve(P.entries() + C.entries() + size);
    base_ = Vector::Zero(size);
    for (Index col = 0; col < size; ++col) {
      upper.startVec(col);
      const auto insert = [&](Index row, double value) {
        if (row == col) base_[col] = value;
        if (row < col && value != 0) upper.insertBack(row, col) = value;
      };
      col < variables_ ? P.for_row(col, insert) : C.for_row(col - variables_, insert);
      upper.insertBack(col, col) = 1;
    }
    upper.finalize();

    Eigen::PermutationMatrix<Eigen::Dynamic, Eigen::Dynamic, int> inverse, order;
    Eigen::AMDOrdering<int>()(upper.selfadjointView<Eigen::Upper>(), inverse);
    order = inverse.inverse();
    places_ = order.indices();
    matrix_.resize(size, size);
    matrix_.selfadjointView<Eigen::Upper>() =
        upper.selfadjointView<Eigen::Upper>().twistedBy(order);
    diagonal_.resize(size);
    for (Index col = 0; col < size; ++col) {
      for (Matrix::InnerIterator entry(matrix_, col); entry; ++entry) {
        if (entry.row() == col) diagonal_[inverse.indices()[col]] = &entry.valueRef();
      }
    }
    ldlt_.analyzePattern(matrix_);
  }

  /// Multiply-adds in one factorisation, times two.
  double work() const { return ldlt_.work(); }

  bool factor(const Vector& d, const Vector& w) override {
    for (Index k = 0; k < base_.size(); ++k) {
      *diagonal_[k] = k < variables_ ? base_[k] + d[k] : -w[k - variables_];
    }
    ldlt_.factorize(matrix_);
    if (ldlt_.info() != Eigen::Success) return false;
    const Eigen::VectorXd pivots = ldlt_.vectorD();
    for (Index k = 0; k < base_.size(); ++k) {
      if (!((k < variables_ ? 1 : -1) * pivots[places_[k]] > 0)) return false;
    }
    return true;
  }

  void solve(Vector& top, Vector& bottom) const override {
    Eigen::VectorXd right(base_.size());
    for (Index j = 0; j < variables_; ++j) right[places_[j]] = top[j];
    for (Index i = 0; i < bottom.size(); ++i) right[places_[variables_ + i]] = bottom[i];
    const Eigen::VectorXd solution = ldlt_.solve(right);
    for (Index j = 0; j < variables_; ++j) top[j] = solution[places_[j]];
    for (Index i = 0; i < bottom.size(); ++i) bottom[i] = solution[places_[variables_ + i]];
  }

 private:
  // Eigen keeps the pattern of its factor protected until it has been filled.
  struct Ldlt : Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>> {
    double work() const {
      double total = 0;
      for (Index col = 0; col < m_matrix.cols(); ++col) {
        const double count = m_matrix.outerIndexPtr()[col + 1] - m_matrix.outerIndexPtr()[col];
        total += count * count;
      }
      return total;
    }
  };

  Index variables_;
  Vector base_;
  Eigen::VectorXi places_;
  Matrix matrix_;
  std::vector<double*> diagonal_;
  Ldlt ldlt_;
};

std::unique_ptr<KktSystem::Factorisation> choose(const RowMatrix& P, const RowMatrix& C,
                                                 Clock& clock, bool prefer_sparse) {
  const auto size = static_cast<double>(P.rows());
  const double dense_work = size * size * (size / 3 + static_cast<double>(C.rows()));
  // A preference must not cost more than a moment, since the sparse code cannot be cancelled.
  prefer_sparse = prefer_sparse && dense_work < 1e9;
  if (!prefer_sparse && (P.dense() || (C.dense() && C.rows() >= P.rows()))) {
    return std::make_unique<Dense>(P, C, clock);
  }
  auto sparse = std::make_unique<Sparse>(P, C);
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
