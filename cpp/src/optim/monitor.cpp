#include "optim/monitor.hpp"

#include <algorithm>
#include <utility>

namespace pdd::optim {

Monitor::Monitor(const Settings& settings, Clock& clock, Judge judge, Diagnosis diagnosis)
    : settings_(settings),
      clock_(clock),
      judge_(std::move(judge)),
      diagnosis_(std::move(diagnosis)) {}

void Monitor::plan(std::int64_t limit, std::int64_t patience, std::int64_t stride) {
  limit_ = settings_.max_iterations.value_or(iterations_ + limit);
  patience_ = iterations_ + patience;
  stride_ = stride;
}

bool Monitor::next(const Vector& x, const Vector& y) {
  ++iterations_;
  if (iterations_ < due_ && iterations_ < limit_) return false;
  due_ = iterations_ + std::clamp<std::int64_t>(iterations_ / 16, 1, stride_);
  return examine(x, y);
}

bool Monitor::pass(const Vector& x, const Vector& y) {
  ++iterations_;
  if (iterations_ >= limit_ || clock_.expired()) return examine(x, y);
  if (history_due()) {
    const Point point = judge_(x, y);
    history_.push_back({iterations_, point.objective, point.residuals});
  }
  return false;
}

// Entries are half a percent apart, so that even the longest run leaves few.
bool Monitor::history_due() const {
  return settings_.history &&
         (history_.empty() || 200 * iterations_ > 201 * history_.back().iteration);
}

void Monitor::keep(const Point& point) {
  best_ = point;
  const double digits = std::log(std::clamp(point.residuals.relative_error, 1e-300, 1.0));
  clock_.report(std::min(digits / std::log(settings_.tolerance), 1.0));
  if (point.residuals.relative_error <= settings_.tolerance) status_ = Status::solved;
}

bool Monitor::offer(const Vector& x, const Vector& y) {
  const Point point = judge_(x, y);
  if (!(point.residuals.relative_error < best_.residuals.relative_error)) return false;
  keep(point);
  return true;
}

bool Monitor::examine(const Vector& x, const Vector& y) {
  Point point = judge_(x, y);
  const double error = point.residuals.relative_error;
  const bool first = best_.x.size() == 0;
  if (!std::isfinite(error) && !first) return true;  // The iteration has diverged.
  last_ = std::move(point);
  if (first || error < best_.residuals.relative_error) keep(last_);
  if (history_due()) {
    history_.push_back({iterations_, last_.objective, last_.residuals});
  }
  if (stopped()) return true;
  if (clock_.expired()) {
    status_ = Status::time_limit;
  } else if (!(iterations_ >= patience_ && diagnose()) && iterations_ >= limit_) {
    status_ = Status::iteration_limit;
  }
  return stopped();
}

bool Monitor::diagnose() {
  if (!diagnosis_) return false;
  const auto verdict = std::exchange(diagnosis_, {})(last_);
  if (verdict) status_ = verdict;
  return verdict.has_value();
}

const Point& Monitor::answer() const {
  return status() == Status::iteration_limit || status() == Status::time_limit ? last_ : best_;
}

Solution Monitor::conclude(Method method) const {
  Solution solution;
  solution.status = status();
  solution.method = method;
  solution.objective = answer().objective;
  solution.residuals = answer().residuals;
  solution.iterations = iterations_;
  if (settings_.history) {
    solution.history = history_;
    if (!history_.empty() && history_.back().iteration == iterations_) solution.history.pop_back();
    solution.history.push_back({iterations_, solution.objective, solution.residuals});
  }
  return solution;
}

}  // namespace pdd::optim
