#include "support/parallel.hpp"

#include <algorithm>
#include <stdexcept>
#include <thread>

#include "check.hpp"

using pdd::support::parallel_for;
using pdd::support::Worker;

TEST(runs_each_task_once) {
  for (const int threads : {0, 1, 2, 7}) {
    std::vector<int> runs(1000);
    parallel_for(runs.size(), {threads}, [&](std::size_t task, const Worker&) { ++runs[task]; });
    CHECK(std::count(runs.begin(), runs.end(), 1) == 1000);
  }
}

TEST(hands_a_task_s_exception_to_the_caller) {
  CHECK_REFUSED("task 17", parallel_for(100, {3}, [](std::size_t task, const Worker&) {
                  if (task == 17) throw pdd::InputError("task 17");
                }));
}

// Whether `run` is cancelled by a progress function that is called on this thread.
static bool is_cancelled_by_the_caller(int threads, const pdd::support::Task& run) {
  const auto caller = std::this_thread::get_id();
  bool on_caller = false;
  const auto stop = [&](double) {
    on_caller = std::this_thread::get_id() == caller;
    return false;
  };
  try {
    run({threads, stop});
  } catch (const pdd::Cancelled&) {
    return on_caller;
  }
  return false;
}

TEST(cancels_tasks_that_would_never_end) {
  CHECK(is_cancelled_by_the_caller(3, [](const pdd::Control& control) {
    parallel_for(8, control, [](std::size_t, const Worker& worker) {
      for (;; std::this_thread::yield()) worker.checkpoint();
    });
  }));
}

TEST(cancels_unlike_tasks_from_the_caller_s_thread) {
  const pdd::support::Task endless = [](const pdd::Control& own) {
    for (pdd::support::Heartbeat heartbeat(own);; std::this_thread::yield()) heartbeat.beat(0);
  };
  CHECK(is_cancelled_by_the_caller(2, [&](const pdd::Control& control) {
    pdd::support::side_by_side(std::vector(2, endless), control);
  }));
}

TEST(refuses_negative_threads) {
  CHECK_REFUSED("threads", parallel_for(1, {-1}, [](std::size_t, const Worker&) {}));
}
