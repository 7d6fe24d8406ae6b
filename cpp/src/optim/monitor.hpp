#pragma once
// What every method shares: limits, Ctrl-C, the history, and the decision that a point is optimal.
// Methods only propose points, so none of them can call a wrong one solved.

#include <cstdint>
#include <functional>
#include <optional>

#include "optim/clock.hpp"
#include "optim/vectors.hpp"
#include "pdd/optim/solver.hpp"

namespace pdd::optim {

/// A point as judged: x within its bounds, and multipliers of the right signs.
struct Point {
  Vector x, y, z_box;
  double objective = 0;
  Residuals residuals{.relative_error = kInfinity};
};

class Monitor {
 public:
  using Judge = std::function<Point(const Vector& x, const Vector& y)>;
  /// Says whether the problem is infeasible or unbounded. The point is a hint.
  using Diagnosis = std::function<std::optional<Status>(const Point& hint)>;

  Monitor(const Settings& settings, Clock& clock, Judge judge, Diagnosis diagnosis = {});

  /// Sets the limit that applies if the caller gave none, the iterations after which a problem is
  /// suspected of having no solution, and how many iterations may pass between two judgements.
  void plan(std::int64_t limit, std::int64_t patience, std::int64_t stride = 1);

  /// Counts one iteration and judges its point if that is due. True means stop.
  bool next(const Vector& x, const Vector& y);
  /// Counts one iteration whose point is not worth judging, unless for the history.
  bool pass(const Vector& x, const Vector& y);
  /// Judges a point without counting an iteration.
  bool examine(const Vector& x, const Vector& y);
  /// Keeps a point if it is the best so far, and says whether it was.
  bool offer(const Vector& x, const Vector& y);
  /// Runs the diagnosis, at most once.
  bool diagnose();
  void stop(Status status) { status_ = status; }
  /// Lets another method go on after one has used up a limit that the caller did not set.
  void resume() {
    if (status_ == Status::iteration_limit && !settings_.max_iterations) status_.reset();
  }

  const Settings& settings() const { return settings_; }
  Clock& clock() { return clock_; }
  bool stopped() const { return status_.has_value(); }
  Status status() const { return status_.value_or(Status::stalled); }
  std::int64_t iterations() const { return iterations_; }
  const Point& last() const { return last_; }
  const Point& best() const { return best_; }
  /// The point to return: the last one at a limit, and otherwise the best.
  const Point& answer() const;
  /// Everything but the vectors, whose units the caller knows.
  Solution conclude(Method method) const;

 private:
  bool history_due() const;
  void keep(const Point& point);

  const Settings& settings_;
  Clock& clock_;
  Judge judge_;
  Diagnosis diagnosis_;
  std::int64_t iterations_ = 0, limit_ = 0, patience_ = 0, stride_ = 1, due_ = 0;
  std::optional<Status> status_;
  Point last_, best_;
  std::vector<Iterate> history_;
};

}  // namespace pdd::optim
