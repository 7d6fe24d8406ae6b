// Resolving a book into weights on discount factors. A floating coupon fits too: it is worth
// DF(start) - DF(end), so it follows every shock without being projected again.
#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>

#include "pdd/rates/pricer.hpp"
#include "rates/book_checks.hpp"
#include "rates/census.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

constexpr std::size_t kMaxWeights = 100'000'000;
constexpr std::size_t kMaxTimes = 30'000'000;
constexpr const char* kTooManyPayments =
    "book has over 100,000,000 payments on distinct schedules or over 30,000,000 distinct times: "
    "value it in parts, or give maturities as dates";

// A part is long enough for its profiles to repeat many times.
constexpr std::size_t kLinesPerPart = 1U << 18U;
constexpr std::size_t kLinesPerPass = 512;
constexpr std::size_t kProfilesPerTask = 1024;
// Until it has a number, a payment's time is its days from now, or this.
constexpr std::uint32_t kUndated = ~std::uint32_t{0};

/// Runs `run(first, end)` on consecutive parts of `count` items.
void in_parts(std::size_t count, std::size_t per_task, const Control& control,
              const std::function<void(std::size_t, std::size_t)>& run) {
  support::parallel_for((count + per_task - 1) / per_task, control,
                        [&](std::size_t task, const support::Worker&) {
                          run(task * per_task, std::min(count, (task + 1) * per_task));
                        });
}

}  // namespace

// Threads share the parts of the book, and then its profiles. Parts have a fixed length and merge
// in order, so that threads change no bit.
class Pricer::Builder {
 public:
  Builder(Pricer& pricer, const Book& book) : pricer_(pricer), book_(book) {}

  void build(const Control& control) {
    check_columns(book_);
    if (std::ranges::any_of(book_.spread, [](double spread) { return !std::isnan(spread); })) {
      pricer_.spreads_.assign(book_.spread.begin(), book_.spread.end());
    }
    pricer_.lines_.resize(book_.size());
    pricer_.profile_of_line_.resize(book_.size());
    parts_.resize(book_.size() / kLinesPerPart + 1);
    try {
      in_parts(book_.size(), kLinesPerPart, control, std::bind_front(&Builder::read_part, this));
    } catch (const BadLine&) {
      check(book_);  // names the first bad line, whichever a thread met
    }
    merge_parts(control);
    lay_out_profiles(control);
    in_parts(census_.entries().size(), kProfilesPerTask, control,
             std::bind_front(&Builder::fill_profiles, this));
    scale_late_lines();
    sum_weights(sort_times(list_times()), control);
  }

 private:
  // In short loops over a few lines, so that the processor overlaps their cache misses.
  void read_part(std::size_t first, std::size_t end) {
    Census& census = parts_[first / kLinesPerPart];
    std::uint32_t* const profiles = pricer_.profile_of_line_.data();
    for (std::size_t from = first; from < end; from += kLinesPerPass) {
      const std::size_t to = std::min(end, from + kLinesPerPass);
      if (!read_usual_lines(from, to)) read_lines(from, to);
      for (std::size_t at = from; at < to; ++at) {
        profiles[at] = census.number(book_, at, profiles[at]);
      }
      for (std::size_t at = from; at < to; ++at) hold(at, census);
    }
  }

  bool read_usual_lines(std::size_t first, std::size_t end) {
    const Book& book = book_;
    const bool has_rarer_terms = !book.start_date.empty() || !book.fixing.empty() ||
                                 !book.redemption.empty() || !book.spread.empty();
    if (has_rarer_terms || book.kind.empty() || book.frequency.empty() || book.day_count.empty() ||
        book.maturity_date.empty() || book.valuation_date == kNoDate) {
      return false;
    }
    const UsualLines lines{&book.nominal[first],
                           &book.coupon[first],
                           reinterpret_cast<const std::uint8_t*>(&book.kind[first]),
                           &book.frequency[first],
                           reinterpret_cast<const std::uint8_t*>(&book.day_count[first]),
                           &book.maturity_date[first],
                           book.valuation_date,
                           std::min(book.valuation_date + kMostDays, kLastDay - 1)};
    return PDD_KERNEL(read_usual_lines)(lines, end - first,
                                        reinterpret_cast<double*>(&pricer_.lines_[first]),
                                        &pricer_.profile_of_line_[first]);
  }

  void read_lines(std::size_t first, std::size_t end) {
    const Book book = book_;  // a copy that the stores cannot alias
    Line* const lines = pricer_.lines_.data();
    std::uint32_t* const codes = pricer_.profile_of_line_.data();
    for (std::size_t at = first; at < end; ++at) {
      const Terms terms = terms_of(book, at);
      check_line(book, at, terms);
      const bool is_late = scale_needs_profile(terms.kind);
      const Scale scale =
          is_late ? Scale{} : scale_of(terms, [] { return std::span<const double>(); });
      lines[at] = {scale.principal, scale.interest};
      codes[at] = Census::code_of(terms);
    }
  }

  // The totals leave out the lines that have a spread.
  void hold(std::size_t at, Census& census) const {
    if (pricer_.has_spread(at)) return;
    const Line& line = pricer_.lines_[at];
    census.add(pricer_.profile_of_line_[at], {line.principal, line.interest});
  }

  void merge_parts(const Control& control) {
    census_ = std::move(parts_.front());
    if (parts_.size() == 1) return;
    std::vector<std::vector<std::uint32_t>> numbers(parts_.size());
    for (std::size_t part = 1; part < parts_.size(); ++part) {
      const Census later = std::move(parts_[part]);
      for (std::size_t own = 0; own < later.entries().size(); ++own) {
        const auto [example, code] = later.entries()[own];
        numbers[part].push_back(census_.number(book_, example, code));
        census_.add(numbers[part].back(), later.held()[own]);
      }
    }
    std::uint32_t* const profiles = pricer_.profile_of_line_.data();
    in_parts(book_.size(), kLinesPerPart / 4, control, [&](std::size_t first, std::size_t end) {
      const std::span<const std::uint32_t> merged = numbers[first / kLinesPerPart];
      for (std::size_t at = first; at < end && !merged.empty(); ++at) {
        profiles[at] = merged[profiles[at]];
      }
    });
  }

  void lay_out_profiles(const Control& control) {
    const std::vector<Census::Entry>& entries = census_.entries();
    std::vector<std::size_t> counts(entries.size());
    in_parts(entries.size(), 4 * kProfilesPerTask, control,
             [&](std::size_t first, std::size_t end) {
               for (std::size_t at = first; at < end; ++at) {
                 counts[at] = count_payments(book_, entries[at].example);
               }
             });
    std::size_t weights = 0;
    std::size_t up_to_last_floating = 0;
    std::size_t up_to_last_undated = 0;
    for (std::size_t at = 0; at < entries.size(); ++at) {
      const Terms terms = terms_of(book_, entries[at].example);
      const std::size_t payments = counts[at];
      const bool floats = terms.floats() && payments > 0;
      weights += payments + (floats ? 1 : 0);
      support::require(weights <= kMaxWeights, kTooManyPayments);
      if (floats) up_to_last_floating = weights;
      if (floats || terms.kind == Kind::flows || !terms.dated()) up_to_last_undated = weights;
      if (terms.dated() && terms.kind != Kind::flows && payments > 0) {
        days_ = std::max(days_,
                         static_cast<std::size_t>(terms.maturity_date - terms.valuation_date) + 1);
      }
      has_late_lines_ = has_late_lines_ || scale_needs_profile(terms.kind);
      pricer_.profile_offsets_.push_back(static_cast<std::uint32_t>(weights));
    }
    pricer_.time_index_.resize(weights);
    pricer_.principal_weights_.resize(weights);
    pricer_.interest_weights_.resize(weights);
    pricer_.floating_weights_.resize(up_to_last_floating);
    undated_times_.resize(up_to_last_undated);
  }

  void fill_profiles(std::size_t first, std::size_t end) {
    Profile profile;
    for (std::size_t number = first; number < end; ++number) {
      build_profile(book_, census_.entries()[number].example, profile);
      std::size_t at = pricer_.profile_offsets_[number];
      if (!profile.floating.empty()) set_weight(at++, profile.first_from, kNoDate, {});
      const std::vector<Period>& periods = profile.schedule.periods;
      for (std::size_t k = 0; k < periods.size(); ++k) {
        set_weight(at + k, periods[k].end, periods[k].end_date,
                   {profile.principal[k], profile.interest[k]});
      }
      for (std::size_t k = 0; k < profile.floating.size(); ++k) {
        pricer_.floating_weights_[at + k] = profile.floating[k];
        pricer_.principal_weights_[at + k - 1] += profile.floating[k];
        pricer_.principal_weights_[at + k] -= profile.floating[k];
      }
    }
  }

  void set_weight(std::size_t weight, double time, Day date, Scale amounts) {
    pricer_.principal_weights_[weight] = amounts.principal;
    pricer_.interest_weights_[weight] = amounts.interest;
    pricer_.time_index_[weight] =
        date == kNoDate ? kUndated : static_cast<std::uint32_t>(date - book_.valuation_date);
    if (date == kNoDate) undated_times_[weight] = time + 0.0;  // never -0
  }

  // Those whose scale needs their profile have counted for 0 so far.
  void scale_late_lines() {
    for (std::size_t at = 0; has_late_lines_ && at < book_.size(); ++at) {
      if (!scale_needs_profile(book_.kind[at])) continue;
      const std::uint32_t profile = pricer_.profile_of_line_[at];
      const Scale scale = scale_of(terms_of(book_, at), [&] {
        const std::size_t first = pricer_.profile_offsets_[profile];
        return std::span<const double>(pricer_.interest_weights_)
            .subspan(first, pricer_.profile_offsets_[profile + 1] - first);
      });
      pricer_.lines_[at] = {scale.principal, scale.interest};
      hold(at, census_);
    }
  }

  // A time for each day, NaN if nothing is paid on it; then the other times. Each weight is left
  // with its place in this list.
  std::vector<double> list_times() {
    std::vector<double> times(days_, std::nan(""));
    const std::span<std::uint32_t> indices = pricer_.time_index_;
    for (const std::uint32_t day : indices) {
      if (day != kUndated) times[day] = 0.0;
    }
    for (std::size_t day = 0; day < days_; ++day) {
      times[day] += static_cast<double>(day) / kDaysPerYear;
    }
    Numbering<1> undated;
    for (std::size_t weight = 0; weight < undated_times_.size(); ++weight) {
      if (indices[weight] != kUndated) continue;
      const double time = undated_times_[weight];
      const auto [number, is_new] = undated.insert({std::bit_cast<std::uint64_t>(time)});
      if (is_new) times.push_back(time);
      support::require(number < kMaxTimes, kTooManyPayments);
      indices[weight] = static_cast<std::uint32_t>(days_ + number);
    }
    return times;
  }

  // Gives the place of each that is not NaN among the distinct times.
  std::vector<std::uint32_t> sort_times(const std::vector<double>& listed) {
    std::vector<std::uint32_t> order;
    for (std::uint32_t at = 0; at < listed.size(); ++at) {
      if (!std::isnan(listed[at])) order.push_back(at);
    }
    if (listed.size() > days_) std::ranges::sort(order, {}, [&](auto at) { return listed[at]; });
    std::vector<double>& times = pricer_.times_;
    std::vector<std::uint32_t> places(listed.size());
    for (const std::uint32_t at : order) {
      if (times.empty() || times.back() != listed[at]) times.push_back(listed[at]);
      places[at] = static_cast<std::uint32_t>(times.size() - 1);
    }
    return places;
  }

  // Each part has totals of its own, so there are several only if times are few beside weights.
  void sum_weights(const std::vector<std::uint32_t>& places, const Control& control) {
    const std::size_t times = pricer_.times_.size();
    const std::size_t profiles = census_.entries().size();
    std::vector<std::vector<double>> parts(pricer_.time_index_.size() > 16 * times ? 4 : 1);
    for (auto& totals : parts) totals.resize(times);
    const std::size_t per_part = profiles / parts.size() + 1;
    in_parts(profiles, per_part, control, [&](std::size_t first, std::size_t end) {
      for (std::size_t number = first; number < end; ++number) {
        add_weights(number, places.data(), parts[first / per_part].data());
      }
    });
    pricer_.total_weights_ = std::move(parts.front());
    for (const auto& totals : std::span(parts).subspan(1)) {
      for (std::size_t time = 0; time < times; ++time) pricer_.total_weights_[time] += totals[time];
    }
  }

  void add_weights(std::size_t profile, const std::uint32_t* places, double* totals) {
    const auto [principal, interest] = census_.held()[profile];
    const std::size_t end = pricer_.profile_offsets_[profile + 1];
    for (std::size_t k = pricer_.profile_offsets_[profile]; k < end; ++k) {
      const std::uint32_t time = pricer_.time_index_[k] = places[pricer_.time_index_[k]];
      totals[time] +=
          principal * pricer_.principal_weights_[k] + interest * pricer_.interest_weights_[k];
    }
  }

  Pricer& pricer_;
  const Book& book_;
  std::vector<Census> parts_;
  Census census_;
  /// By weight, where its time is kUndated.
  std::vector<double> undated_times_;
  /// One more than the most days to a dated payment.
  std::size_t days_ = 0;
  bool has_late_lines_ = false;
};

Pricer::Pricer(const Book& book) : Pricer(book, {.threads = 1}) {}

Pricer::Pricer(const Book& book, const Control& control) { Builder(*this, book).build(control); }

}  // namespace pdd::rates
