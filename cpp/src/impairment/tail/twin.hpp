#pragma once
// A tile of paths as their twins for one closing see them: see tilt.hpp. A twin shares all of its
// path's random numbers but one, so it costs no draw and no matrix product.

#include "impairment/simulation/ledger.hpp"

namespace pdd::impairment {

template <class Real>
class Twin {
 public:
  explicit Twin(const Plan& plan);

  /// Starts at the direction's first step, with the levels at which that step begins.
  void open(std::size_t closing, std::span<const double> scores, const Real* levels);
  void record(const Step& step, const Levels<Real>& levels);

  std::size_t closing() const { return closing_; }
  const Ledger<Real>& ledger() const { return ledger_; }
  /// Once the closing is reached: the scores of the paths (side 0) or of their twins (side 1).
  const double* scores(std::size_t side) const { return scores_[side].data(); }

 private:
  void move(double time, const Real* levels);

  const Plan& plan_;
  Ledger<Real> ledger_;
  std::size_t closing_ = 0;
  std::size_t moves_ = 0;
  std::array<std::vector<double>, 2> scores_;
  /// What the twin's remaining moves must add to its score, and the variance that they have.
  std::vector<double> owed_;
  double variance_left_ = 1;
  /// The path's own motion along the direction, and how far ahead of it the twin is.
  std::array<support::AlignedVector<Real>, 2> along_;
  support::AlignedVector<Real> ahead_;
  std::array<support::AlignedVector<Real>, 2> levels_;
};

}  // namespace pdd::impairment
