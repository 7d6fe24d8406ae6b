#pragma once
// Importance sampling: which way each closing's tail lies, and how far that way to draw.
//
// A path's *score* for a closing is one standard normal combination of its steps, which is high
// when the portfolio does badly. Its *twin* is the same path with that score replaced by one drawn
// from a ScoreLaw. Paths and twins together sample an even mixture of the two laws.

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "impairment/tail/tail.hpp"
#include "pdd/control.hpp"

namespace pdd::impairment {

struct Plan;

/// So many paths in a row share out the score's law evenly. Such batches are independent.
inline constexpr std::size_t kStrata = 64;
/// Enough batches to tell their variance.
inline constexpr std::uint64_t kFewestTilted = 16 * kStrata;

struct Direction {
  /// By driver: a combination that is a standard Brownian motion, and each driver's covariance
  /// with it. It rises when the portfolio falls.
  std::vector<double> weights, responses;
  /// The twin's first step. Whatever comes before counts as one move.
  std::size_t first_step;
  /// The score's coefficients on that move and on each step from there, as standard normals.
  std::vector<double> shares;
  /// Whether very low scores are bad too, as when two sectors are opposed.
  bool is_two_sided;
};

/// By closing. The plan needs its mixing, grid and legs.
std::vector<Direction> find_directions(const Plan& plan, const Control& control);

/// A law that is even inside each of many narrow bins. It is plain data, to send to workers.
class ScoreLaw {
 public:
  /// A wide law around the scores that the levels call for, to run a pilot with.
  static ScoreLaw around(std::span<const double> levels, bool is_two_sided);
  /// The law that suits a pilot's tails, one for each level, with some of this one kept for safety.
  ScoreLaw tuned(std::span<const std::span<const Outcome>> tails) const;

  /// The scores of these paths' twins at a closing.
  std::vector<double> draw_for(std::span<const std::uint64_t> paths, std::uint64_t seed,
                               std::size_t closing) const;
  /// What an outcome with this score counts for, be it a path's or a twin's: 1 at most.
  double weight(double score) const;

 private:
  static constexpr std::size_t kBins = 256;
  static constexpr double kReach = 8;
  static constexpr double kBinWidth = 2 * kReach / kBins;

  double draw(double uniform) const;
  void add_normal(double mass, double mean, double deviation);
  void normalise();

  /// The mass under each edge.
  std::array<double, kBins + 1> under_{};
};

}  // namespace pdd::impairment
