#include "rates/discounter.hpp"

#include <functional>
#include <string>

#include "rates/interpolation.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;

constexpr double kLargestMove = 0.4;  // keeps any valid curve's rates above -90%

void check(const Shocks& shocks) {
  require(!shocks.maturities.empty() && shocks.moves.size() % shocks.maturities.size() == 0,
          "shocks need at least one maturity, and one move a maturity in each scenario");
  require("shock maturities", shocks.maturities, Range::kNonNegative);
  require(std::ranges::adjacent_find(shocks.maturities, std::greater_equal{}) ==
              shocks.maturities.end(),
          "shock maturities must rise strictly");
  support::require_at_most("the number of scenarios", static_cast<double>(shocks.size()),
                           kMaxScenarios);
  for (const double move : shocks.moves) {
    if (!(move >= -kLargestMove && move <= 1.0)) {
      throw InputError("shocks: a move of " + support::show(move) +
                       " is outside -0.4 to 1; moves are decimals, 0.01 for 100 basis points");
    }
  }
}

}  // namespace

Discounter::Discounter(const Shocks& shocks, Compounding compounding)
    : shocks_(shocks), annual_(compounding == Compounding::annual) {
  check(shocks);
}

Node Discounter::node(double time, double rate, double value) const {
  const auto [left, right, weight] = bracket(shocks_.maturities, time);
  return {-time,
          value,
          1.0 / (1.0 + rate),
          weight,
          static_cast<std::uint32_t>(left),
          static_cast<std::uint32_t>(right)};
}

std::vector<double> Discounter::moves_of(std::size_t tile) const {
  const std::size_t knots = shocks_.maturities.size();
  std::vector<double> moves(knots * kTile);
  for (std::size_t s = 0; s < scenarios_in(tile); ++s) {
    for (std::size_t k = 0; k < knots; ++k) {
      moves[k * kTile + s] = shocks_.moves[(tile * kTile + s) * knots + k];
    }
  }
  return moves;
}

std::vector<double> Discounter::totals(std::span<const Node> nodes, std::span<const double> weights,
                                       const Control& control) const {
  std::vector<double> sums(tiles() * kTile);
  support::parallel_for(tiles(), control, [&](std::size_t tile, const support::Worker&) {
    run(nodes, tile, [&](std::size_t first, std::size_t count, const double* changes) {
      PDD_KERNEL(add_weighted)(&weights[first], count, changes, &sums[tile * kTile]);
    });
  });
  sums.resize(shocks_.size());
  return sums;
}

}  // namespace pdd::rates
