#pragma once
// The dates that a simulation steps through, and what each line looks at on them.

#include <compare>
#include <cstdint>
#include <vector>

#include "pdd/impairment/simulation.hpp"

namespace pdd::impairment {

struct Date {
  double time;
  /// What the curve has earned by then, as a log return.
  double growth;
};

/// A stretch of a closing's window, which ends with a step.
struct Watch {
  static constexpr int kContinuous = 0;
  static constexpr int kEndOnly = 1;

  std::uint32_t closing;
  /// Whether it is the window's first stretch.
  bool opens;
  /// One of the two above, or how many steps between observations it spans.
  int gaps;
  Date start;
  /// Where the levels at `start` were kept, if that is before the step's own start; else -1.
  int slot = -1;
};

struct Step {
  Date start;
  Date end;
  /// By schedule.
  std::vector<std::vector<Watch>> watches;
  bool is_watched = false;
  /// Whether a watch looks between the ends of its stretch.
  bool is_bridged = false;
  /// Where to keep the levels at the start, or -1.
  int slot = -1;
  /// The closing at the end of this step, or -1.
  int closing = -1;
};

/// Lines with the same schedule are watched on the same dates.
struct Schedule {
  /// As in Rule, and 1 for any line without a window.
  int observations;
  std::uint32_t first_unseen_closing;

  auto operator<=>(const Schedule&) const = default;
};

struct Grid {
  /// Sorted.
  std::vector<Schedule> schedules;
  std::vector<Step> steps;
  /// By closing: the first step that its window needs, and the one that it ends.
  std::vector<std::size_t> first_step, last_step;
  /// The most windows that span several steps and are open together.
  std::size_t open_windows = 0;
  std::size_t slots = 0;

  std::size_t schedule_of(const Line& line, const Rule& rule) const;
};

Grid make_grid(const Portfolio& portfolio, const Settings& settings);

}  // namespace pdd::impairment
