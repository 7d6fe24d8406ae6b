// The stress builders: each distinct time is discounted once a scenario.
#include <algorithm>
#include <array>
#include <functional>
#include <string>

#include "pdd/rates/pricer.hpp"
#include "rates/interpolation.hpp"
#include "rates/stress_kernel.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

using support::Range;
using support::require;

constexpr std::size_t kNodesPerPass = 256;  // their changes stay in the first-level cache
constexpr double kLargestMove = 0.4;        // keeps any valid curve's rates above -90%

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

/// Turns tiles of scenarios into changes of discount factors.
class Discounter {
 public:
  Discounter(std::span<const double> times, const Curve& curve, const Shocks& shocks)
      : shocks_(shocks), annual_(curve.compounding() == Compounding::annual) {
    check(shocks);
    nodes_.reserve(times.size());
    for (const double time : times) {
      const auto [left, right, weight] = bracket(shocks.maturities, time);
      nodes_.push_back({time, curve.discount(time), 1.0 / (1.0 + curve.zero_rate(time)), weight,
                        static_cast<std::uint32_t>(left), static_cast<std::uint32_t>(right)});
    }
  }

  [[nodiscard]] std::size_t tiles() const { return (shocks_.size() + kTile - 1) / kTile; }
  [[nodiscard]] std::size_t scenarios_in(std::size_t tile) const {
    return std::min(kTile, shocks_.size() - tile * kTile);
  }

  /// Calls `use(first, count, changes)` on each run of times.
  template <class Use>
  void run(std::size_t tile, const Use& use) const {
    const std::size_t knots = shocks_.maturities.size();
    std::vector<double> moves(knots * kTile);
    for (std::size_t s = 0; s < scenarios_in(tile); ++s) {
      for (std::size_t k = 0; k < knots; ++k) {
        moves[k * kTile + s] = shocks_.moves[(tile * kTile + s) * knots + k];
      }
    }
    alignas(64) std::array<double, kNodesPerPass * kTile> changes{};
    for (std::size_t first = 0; first < nodes_.size(); first += kNodesPerPass) {
      const std::size_t count = std::min(kNodesPerPass, nodes_.size() - first);
      PDD_KERNEL(discount_changes)(&nodes_[first], count, annual_, moves.data(), changes.data());
      use(first, count, changes.data());
    }
  }

 private:
  const Shocks& shocks_;
  bool annual_;
  std::vector<Node> nodes_;
};

/// One tile's row fills one cache line.
struct alignas(64) TileRow {
  std::array<double, kTile> scenarios;
};

void check_matrix_size(std::size_t scenarios, std::size_t lines) {
  support::require_at_most("scenarios times lines (totals have no such limit)",
                           static_cast<double>(scenarios) * static_cast<double>(lines),
                           kMaxMatrixCells);
}

}  // namespace

std::vector<double> Pricer::pnl_totals(const Curve& curve, const Shocks& shocks,
                                       const Control& control) const {
  const Discounter discounter(times_, curve, shocks);
  std::vector<double> totals(discounter.tiles() * kTile);
  support::parallel_for(discounter.tiles(), control, [&](std::size_t tile, const support::Worker&) {
    discounter.run(tile, [&](std::size_t first, std::size_t count, const double* changes) {
      PDD_KERNEL(add_weighted)(&total_weights_[first], count, changes, &totals[tile * kTile]);
    });
  });
  totals.resize(shocks.size());
  return totals;
}

std::vector<double> Pricer::pnl_matrix(const Curve& curve, const Shocks& shocks,
                                       const Control& control) const {
  check_matrix_size(shocks.size(), size());
  std::vector<double> matrix(shocks.size() * size());
  pnl_matrix(curve, shocks, matrix, control);
  return matrix;
}

void Pricer::pnl_matrix(const Curve& curve, const Shocks& shocks, std::span<double> out,
                        const Control& control) const {
  const Discounter discounter(times_, curve, shocks);
  support::require_size("out", out.size(), shocks.size() * size());
  const Profiles profiles{profile_offsets_.size() - 1, profile_offsets_.data(), time_index_.data(),
                          principal_weights_.data(), interest_weights_.data()};
  std::vector<std::vector<TileRow>> scratch(support::worker_count(control, discounter.tiles()));
  const auto run_tile = [&](std::size_t tile, const support::Worker& worker) {
    scratch[worker.index].resize(1 + times_.size() + 2 * profiles.count);
    auto* const changes = reinterpret_cast<double*>(scratch[worker.index].data());
    double* const values = changes + times_.size() * kTile;
    discounter.run(tile, [&](std::size_t first, std::size_t count, const double* part) {
      std::copy_n(part, count * kTile, changes + first * kTile);
    });
    PDD_KERNEL(weigh_profiles)(profiles, changes, values);
    // Lines go a few at a time, so that their profiles stay in cache across the tile's rows.
    constexpr std::size_t kLinesPerPass = 128;
    for (std::size_t first = 0; first < size(); first += kLinesPerPass) {
      const std::size_t end = std::min(size(), first + kLinesPerPass);
      for (std::size_t s = 0; s < discounter.scenarios_in(tile); ++s) {
        double* const row = out.data() + (tile * kTile + s) * size();
        for (std::size_t i = first; i < end; ++i) {
          const double* unit = values + 2 * kTile * lines_[i].profile + s;
          row[i] = lines_[i].principal * unit[0] + lines_[i].interest * unit[kTile];
        }
      }
    }
  };
  support::parallel_for(discounter.tiles(), control, run_tile);
}

}  // namespace pdd::rates
