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

TEST(cancels_tasks_that_would_never_end) {
  const auto caller = std::this_thread::get_id();
  bool on_caller = false;
  bool cancelled = false;
  const auto stop = [&](double) {
    on_caller = std::this_thread::get_id() == caller;
    return false;
  };
  try {
    parallel_for(8, {3, stop}, [](std::size_t, const Worker& worker) {
      for (;; std::this_thread::yield()) worker.checkpoint();
    });
  } catch (const pdd::Cancelled&) {
    cancelled = true;
  }
  CHECK(cancelled && on_caller);
}

TEST(cancels_unlike_tasks_from_the_caller_s_thread) {
  const auto caller = std::this_thread::get_id();
  bool on_caller = false;
  bool cancelled = false;
  const auto stop = [&](double) {
    on_caller = std::this_thread::get_id() == caller;
    return false;
  };
  const pdd::support::Task endless = [](const pdd::Control& own) {
    for (pdd::support::Heartbeat heartbeat(own);; std::this_thread::yield()) heartbeat.beat(0);
  };
  try {
    pdd::support::side_by_side(std::vector(2, endless), {2, stop});
  } catch (const pdd::Cancelled&) {
    cancelled = true;
  }
  CHECK(cancelled && on_caller);
}

TEST(refuses_negative_threads) {
  CHECK_REFUSED("threads", parallel_for(1, {-1}, [](std::size_t, const Worker&) {}));
}
