#include "support/parallel.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#ifdef __linux__
#include <pthread.h>
#include <sched.h>
#endif

#include "support/require.hpp"

namespace pdd::support {
namespace {

constexpr std::chrono::milliseconds kBeatInterval{50};
constexpr int kMaxThreads = 1024;

std::size_t available_processors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

// Linux often queues a new thread behind its parent, for longer than a short call lasts, while
// another processor sleeps. This moves it once, and then leaves it free. It must not have ended.
void move_aside([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) != 0) return;
  pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

}  // namespace

void Heartbeat::beat(double fraction_done) {
  if (!control_.progress) return;
  const auto now = std::chrono::steady_clock::now();
  if (now - last_ < kBeatInterval) return;
  last_ = now;
  if (!control_.progress(fraction_done)) throw Cancelled();
}

std::size_t worker_count(const Control& control, std::size_t tasks) {
  require("threads", control.threads, Range::kNonNegative);
  require_at_most("threads", control.threads, kMaxThreads);
  if (tasks <= 1) return 1;
  return std::min<std::size_t>(control.threads > 0 ? control.threads : available_processors(),
                               tasks);
}

void parallel_for(std::size_t tasks, const Control& control,
                  const std::function<void(std::size_t, const Worker&)>& run) {
  const std::size_t workers = worker_count(control, tasks);
  std::atomic<std::size_t> next{0};
  std::atomic<std::size_t> done{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  Heartbeat heartbeat(control);

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto checkpoint = [&](std::size_t index) {
    if (failed) throw Cancelled();
    if (index == 0) heartbeat.beat(static_cast<double>(done) / static_cast<double>(tasks));
  };
  const auto work = [&](std::size_t index) {
    guarded([&] {
      const Worker worker{index, [&checkpoint, index] { checkpoint(index); }};
      for (std::size_t task = next++; task < tasks; task = next++) {
        checkpoint(index);
        run(task, worker);
        ++done;
      }
    });
  };

  std::mutex mutex;
  std::condition_variable helper_ended;
  std::size_t ended = 0;
  std::vector<std::thread> helpers;
  helpers.reserve(workers - 1);
  try {
    const std::lock_guard none_ends(mutex);
    for (std::size_t index = 1; index < workers; ++index) {
      helpers.emplace_back([&, index] {
        work(index);
        const std::lock_guard lock(mutex);
        ++ended;
        helper_ended.notify_one();
      });
      move_aside(helpers.back());
    }
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch)
    // The system has no more threads to give: those that started do all the work.
  }
  work(0);
  // The caller keeps listening for cancellation while the last tasks end elsewhere.
  std::unique_lock lock(mutex);
  while (!helper_ended.wait_for(lock, kBeatInterval, [&] { return ended == helpers.size(); })) {
    lock.unlock();
    guarded([&] { checkpoint(0); });
    lock.lock();
  }
  lock.unlock();
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

void side_by_side(std::span<const Task> tasks, const Control& control) {
  Control silent{control.threads, {}};
  if (control.progress) silent.progress = [&](double) { return control.progress(0); };
  parallel_for(tasks.size(), silent, [&](std::size_t task, const Worker& worker) {
    const auto go_on = [&](double) {
      worker.checkpoint();
      return true;
    };
    tasks[task]({1, go_on});
  });
}

}  // namespace pdd::support
