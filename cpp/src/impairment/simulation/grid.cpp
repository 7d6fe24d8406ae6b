#include "impairment/simulation/grid.hpp"

#include <map>
#include <set>

#include "impairment/model.hpp"
#include "impairment/overshoot.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

constexpr int kDailySteps = 126;
constexpr double kMaxSteps = 1e6;
constexpr double kMaxScheduledSteps = 1e7;

Schedule make_schedule(const Line& line, const Rule& shared) {
  const Rule rule = rule_of(line, shared);
  const int observations = has_window(rule) ? rule.observations : 1;
  // Discrete observations fall on the same dates whatever has been seen.
  return {observations, (observations == 0 ? line : Line{}).first_unseen_closing};
}

// The dates of one schedule's windows.
class Calendar {
 public:
  Calendar(const Schedule& schedule, Rule rule, const Settings& settings)
      : schedule_(schedule), rule_(rule), is_naive_(settings.method == Method::naive) {
    const int observations = rule.window > 0 ? schedule.observations : rule.observations;
    steps_ = settings.steps > 0 ? settings.steps
             : !is_naive_       ? 1
             : observations > 0 ? observations
                                : kDailySteps;
    rule_.observations = schedule.observations;
  }

  double spacing() const { return (rule_.window > 0 ? rule_.window : 1) / steps_; }
  bool is_continuous() const { return !is_naive_ && rule_.observations == 0; }

  // From the start of the watch to the closing.
  std::vector<double> dates(std::uint32_t closing, double date) const {
    if (!has_window(rule_)) return {date};
    if (!is_naive_ && rule_.observations > 0) return observations_visited(date);
    const bool is_late = is_continuous() && closing >= schedule_.first_unseen_closing;
    const double earliest = is_late ? std::min(kOneDay, date) : 0;
    std::vector<double> all;
    for (int back = steps_; back >= 0; --back) {
      all.push_back(std::max(date - back * spacing(), earliest));
    }
    return all;
  }

  // What to do from one of those dates to the next.
  int gaps(double time) const {
    if (is_naive_) return Watch::kEndOnly;
    if (is_continuous()) return Watch::kContinuous;
    return static_cast<int>(std::lround(time / observation_step(rule_)));
  }

  // A stretch that is bridged tests its own start; otherwise the first observation needs a look.
  bool looks_at_first(const std::vector<double>& dates) const {
    return !is_naive_ && !is_continuous() && dates.size() > 1 &&
           gaps(dates[1] - dates[0]) == Watch::kEndOnly;
  }

 private:
  std::vector<double> observations_visited(double date) const {
    const std::int64_t gaps = observations_left(rule_, date) - 1;
    const std::int64_t stretches = gaps / steps_ < kFewestBridged ? gaps : steps_;
    std::vector<double> all;
    for (std::int64_t left = stretches; left > 0; --left) {
      const std::int64_t back = left * gaps / stretches;
      all.push_back(date - static_cast<double>(back) * observation_step(rule_));
    }
    all.push_back(date);
    return all;
  }

  Schedule schedule_;
  Rule rule_;
  bool is_naive_;
  int steps_;
};

// Euler's error depends on every step, so the time between windows is cut as finely as they are.
std::vector<double> with_gaps_filled(const std::vector<double>& dates, double longest) {
  support::require_at_most("the number of steps in all", dates.back() / longest, kMaxSteps);
  std::vector<double> filled{0};
  for (std::size_t i = 1; i < dates.size(); ++i) {
    const double gap = dates[i] - dates[i - 1];
    const int parts = static_cast<int>(std::ceil(gap / longest - 1e-6));
    for (int part = 1; part < parts; ++part) filled.push_back(dates[i - 1] + gap * part / parts);
    filled.push_back(dates[i]);
  }
  return filled;
}

std::vector<double> all_dates(const std::vector<Calendar>& calendars,
                              std::span<const double> closings, Scheme scheme) {
  std::vector<double> dates{0};
  double finest = kMaxYears;
  for (const Calendar& calendar : calendars) {
    finest = std::min(finest, calendar.spacing());
    for (std::uint32_t closing = 0; closing < closings.size(); ++closing) {
      const std::vector<double> own = calendar.dates(closing, closings[closing]);
      dates.insert(dates.end(), own.begin(), own.end());
      support::require_at_most("the number of steps in all", static_cast<double>(dates.size() - 1),
                               kMaxSteps);
    }
  }
  std::ranges::sort(dates);
  const auto same = [](double a, double b) { return std::abs(b - a) <= kSameTime; };
  dates.erase(std::unique(dates.begin(), dates.end(), same), dates.end());
  return scheme == Scheme::euler ? with_gaps_filled(dates, finest) : dates;
}

// How many steps end on or before a date.
std::size_t steps_until(const Grid& grid, double date) {
  const auto end = [](const Step& step) { return step.end.time; };
  return static_cast<std::size_t>(std::ranges::upper_bound(grid.steps, date + kSameTime, {}, end) -
                                  grid.steps.begin());
}

void add_watches(const Calendar& calendar, std::size_t schedule, std::uint32_t closing, double date,
                 Grid& grid) {
  bool opens = true;
  const auto watch = [&](std::size_t first, std::size_t last, int gaps) {
    Step& step = grid.steps[last];
    const bool is_bridged = gaps != Watch::kEndOnly;
    if (!is_bridged) first = last;
    // Until slots are given out, a watch holds the number of its first step in that place.
    step.watches[schedule].push_back({closing, opens, gaps, grid.steps[first].start,
                                      first < last ? static_cast<int>(first) : -1});
    step.is_watched = true;
    step.is_bridged = step.is_bridged || is_bridged;
    grid.first_step[closing] = std::min(grid.first_step[closing], first);
    opens = false;
  };
  const std::vector<double> dates = calendar.dates(closing, date);
  std::size_t first = steps_until(grid, dates.front());
  if (calendar.looks_at_first(dates) && first > 0) watch(first - 1, first - 1, Watch::kEndOnly);
  for (std::size_t i = 1; i < dates.size(); ++i) {
    const std::size_t end = steps_until(grid, dates[i]);
    // Other windows put their dates in between, which only a continuous watch looks at.
    if (calendar.is_continuous()) {
      for (std::size_t step = first; step < end; ++step) watch(step, step, Watch::kContinuous);
    } else if (end > first) {
      watch(first, end - 1, calendar.gaps(dates[i] - dates[i - 1]));
    }
    first = end;
  }
}

// A slot serves again once the last watch that reads it is over.
void give_out_slots(Grid& grid) {
  const auto each_reader = [&](const auto& visit) {
    for (std::size_t step = 0; step < grid.steps.size(); ++step) {
      for (auto& watches : grid.steps[step].watches) {
        for (Watch& watch : watches) {
          if (watch.slot >= 0) visit(watch, step);
        }
      }
    }
  };
  std::map<std::size_t, std::size_t> last_read;
  each_reader([&](const Watch& watch, std::size_t step) { last_read[watch.slot] = step; });
  std::vector<std::size_t> busy_until;
  for (const auto& stretch : last_read) {
    auto slot = std::ranges::find_if(busy_until, [&](auto until) { return until < stretch.first; });
    if (slot == busy_until.end()) slot = busy_until.insert(slot, 0);
    *slot = stretch.second;
    grid.steps[stretch.first].slot = static_cast<int>(slot - busy_until.begin());
  }
  each_reader([&](Watch& watch, std::size_t) { watch.slot = grid.steps[watch.slot].slot; });
  grid.slots = busy_until.size();
}

void count_open_windows(const Portfolio& portfolio, Grid& grid) {
  std::vector<std::size_t> open(grid.steps.size());
  for (std::size_t closing = 0; closing < portfolio.closings.size(); ++closing) {
    const std::size_t last = grid.last_step[closing];
    const std::size_t first =
        steps_until(grid, portfolio.closings[closing] - portfolio.rule.window);
    for (std::size_t i = first; i <= last && first < last; ++i) {
      grid.open_windows = std::max(grid.open_windows, ++open[i]);
    }
    support::require_at_most("the number of overlapping windows",
                             static_cast<double>(grid.open_windows), 64);
  }
}

}  // namespace

std::size_t Grid::schedule_of(const Line& line, const Rule& rule) const {
  return static_cast<std::size_t>(std::ranges::lower_bound(schedules, make_schedule(line, rule)) -
                                  schedules.begin());
}

Grid make_grid(const Portfolio& portfolio, const Settings& settings) {
  std::set<Schedule> schedules;
  for (const Line& line : portfolio.lines) schedules.insert(make_schedule(line, portfolio.rule));
  Grid grid;
  grid.schedules.assign(schedules.begin(), schedules.end());
  std::vector<Calendar> calendars;
  calendars.reserve(schedules.size());
  for (const Schedule& schedule : schedules)
    calendars.emplace_back(schedule, portfolio.rule, settings);

  const std::vector<double> dates = all_dates(calendars, portfolio.closings, settings.scheme);
  support::require_at_most("steps times different numbers of observations",
                           static_cast<double>(dates.size() * schedules.size()),
                           kMaxScheduledSteps);
  const auto at = [&](double time) { return Date{time, log_growth(portfolio.curve, time)}; };
  for (std::size_t i = 1; i < dates.size(); ++i) {
    grid.steps.push_back({at(dates[i - 1]), at(dates[i]), {}});
    grid.steps.back().watches.resize(schedules.size());
  }
  for (std::uint32_t closing = 0; closing < portfolio.closings.size(); ++closing) {
    const std::size_t last = steps_until(grid, portfolio.closings[closing]) - 1;
    grid.steps[last].closing = static_cast<int>(closing);
    grid.first_step.push_back(last);
    grid.last_step.push_back(last);
  }
  if (std::ranges::any_of(schedules, [](auto& each) { return each.observations != 1; })) {
    count_open_windows(portfolio, grid);
  }
  for (std::uint32_t closing = 0; closing < portfolio.closings.size(); ++closing) {
    for (std::size_t schedule = 0; schedule < calendars.size(); ++schedule) {
      add_watches(calendars[schedule], schedule, closing, portfolio.closings[closing], grid);
    }
  }
  give_out_slots(grid);
  return grid;
}

}  // namespace pdd::impairment
