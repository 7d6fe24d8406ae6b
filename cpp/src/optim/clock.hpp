#pragma once

#include <algorithm>
#include <chrono>
#include <optional>

#include "support/parallel.hpp"

namespace pdd::optim {

/// The time limit and the caller's wish to stop.
class Clock {
 public:
  Clock(std::optional<double> time_limit, const Control& control)
      : time_limit_(time_limit), heartbeat_(control) {}

  /// Throws Cancelled if the caller asks to stop.
  void beat() { heartbeat_.beat(fraction_done_); }
  /// Beats too.
  bool expired() {
    beat();
    if (!time_limit_) return false;
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start_;
    return spent.count() >= *time_limit_;
  }
  void report(double fraction_done) { fraction_done_ = std::max(fraction_done_, fraction_done); }

 private:
  std::optional<double> time_limit_;
  support::Heartbeat heartbeat_;
  double fraction_done_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace pdd::optim
