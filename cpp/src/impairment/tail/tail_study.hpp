#pragma once
// Follows the tails through a simulation: tunes the sampler on a pilot, measures the quantiles,
// says when they are accurate enough, and plans the visits that complete the contributions.

#include "impairment/simulation/job.hpp"

namespace pdd::impairment {

class TailStudy {
 public:
  /// `heartbeat` is called often during long work.
  TailStudy(const Plan& plan, std::function<void()> heartbeat);

  /// Forgets all outcomes, before the first round of `job`.
  void restart(const Job& job);
  /// Takes in a round's outcomes, by closing. Call `count` when the round is over.
  void take(std::vector<std::vector<Outcome>> worst);
  /// So many paths have now reached the first `closings`.
  void count(std::size_t closings, std::uint64_t samples);

  /// From a pilot's outcomes: sets the job's laws and guesses.
  void tune(Job& job) const;

  /// What `tail_error` still calls for.
  struct Need {
    /// 0 if nothing.
    std::uint64_t samples = 0;
    /// The later ones are accurate enough.
    std::size_t closings = 0;
  };
  Need need() const;

  /// Fills in the quantiles and shortfalls, and the contributions as far as the sums between the
  /// job's guesses give them. Turns the job into the visits that give the rest.
  void conclude(std::span<const double> between_guesses, Job& job, Forecast& forecast);

 private:
  /// One closing's worst outcomes, sorted, and their measures by level.
  struct Measured {
    std::vector<Outcome> worst;
    std::vector<TailMeasures> levels;
  };
  Measured measure(std::size_t closing) const;

  const Plan& plan_;
  std::function<void()> heartbeat_;
  std::vector<Tail> tails_;
  std::vector<std::uint64_t> samples_;
  /// The closings that the last round reached.
  std::size_t unfinished_ = 0;
};

}  // namespace pdd::impairment
