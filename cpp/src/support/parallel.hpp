#pragma once
// Threads live for one call, so a forked child inherits none.

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <span>

#include "pdd/control.hpp"

namespace pdd::support {

/// Progress and cancellation for a serial loop. `beat` is cheap: call it on every iteration.
class Heartbeat {
 public:
  explicit Heartbeat(const Control& control) : control_(control) {}
  /// Throws Cancelled if the caller asks to stop.
  void beat(double fraction_done);

 private:
  const Control& control_;
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// One of the threads of a `parallel_for`.
struct Worker {
  /// Below `worker_count`: picks this thread's scratch memory.
  std::size_t index;
  /// A task that may take over a tenth of a second calls this now and then. It throws to stop.
  std::function<void()> checkpoint;
};

/// How many threads `parallel_for` uses for so many tasks.
std::size_t worker_count(const Control& control, std::size_t tasks);

/// Runs tasks 0 to `tasks` - 1, started in order. The first exception stops the rest and is
/// rethrown. To keep results independent of threads, size tasks from the problem alone and merge
/// their results in task order.
void parallel_for(std::size_t tasks, const Control& control,
                  const std::function<void(std::size_t task, const Worker& worker)>& run);

using Task = std::function<void(const Control&)>;
/// Runs a few unlike tasks together. They can be cancelled, and count for no progress.
void side_by_side(std::span<const Task> tasks, const Control& control);

}  // namespace pdd::support
