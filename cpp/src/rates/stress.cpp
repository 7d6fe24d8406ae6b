// The stress builders: each distinct time is discounted once a scenario.
#include <algorithm>
#include <array>
#include <functional>
#include <string>
#include <tuple>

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
      nodes_.push_back({-time, curve.discount(time), 1.0 / (1.0 + curve.zero_rate(time)), weight,
                        static_cast<std::uint32_t>(left), static_cast<std::uint32_t>(right)});
    }
    nodes_.push_back({});  // the kernel takes nodes in pairs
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
    for (std::size_t first = 0; first + 1 < nodes_.size(); first += kNodesPerPass) {
      const std::size_t count = std::min(kNodesPerPass, nodes_.size() - 1 - first);
      PDD_KERNEL(discount_changes)(&nodes_[first], count + count % 2, annual_, moves.data(),
                                   changes.data());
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

/// Bonds that pay on the same days of the year differ only in their last weights. Visiting profiles
/// in dictionary order lets each resume from the running sums of the one before.
std::vector<Visit> plan_visits(std::span<const std::uint32_t> offsets, const Weights& weights) {
  const auto entry = [&weights](std::uint32_t k) {
    return std::tuple{weights.time_index[k], weights.principal[k], weights.interest[k]};
  };
  const auto common = [&](const Visit& a, const Visit& b) {
    const std::uint32_t most = std::min(a.end - a.first, b.end - b.first);
    std::uint32_t count = 0;
    while (count < most && entry(a.first + count) == entry(b.first + count)) ++count;
    return count;
  };
  std::vector<Visit> visits;
  for (std::uint32_t p = 0; p + 1 < offsets.size(); ++p) {
    visits.push_back({p, offsets[p], offsets[p + 1], 0});
  }
  std::ranges::sort(visits, [&](const Visit& a, const Visit& b) {
    const std::uint32_t count = common(a, b);
    if (b.first + count == b.end) return false;
    return a.first + count == a.end || entry(a.first + count) < entry(b.first + count);
  });
  for (std::size_t at = visits.size(); at-- > 1;) {
    visits[at].shared = common(visits[at - 1], visits[at]);
    visits[at].first += visits[at].shared;
  }
  return visits;
}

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
  const Weights weights{time_index_.data(), principal_weights_.data(), interest_weights_.data()};
  const std::vector<Visit> visits = plan_visits(profile_offsets_, weights);
  std::size_t longest = 0;
  for (const Visit& visit : visits) {
    longest = std::max<std::size_t>(longest, visit.shared + visit.end - visit.first);
  }
  std::vector<std::vector<TileRow>> scratch(support::worker_count(control, discounter.tiles()));
  const auto run_tile = [&](std::size_t tile, const support::Worker& worker) {
    scratch[worker.index].resize(times_.size() + 2 * (visits.size() + longest + 1));
    auto* const changes = reinterpret_cast<double*>(scratch[worker.index].data());
    double* const values = changes + times_.size() * kTile;
    double* const partial = values + 2 * visits.size() * kTile;
    discounter.run(tile, [&](std::size_t first, std::size_t count, const double* part) {
      std::copy_n(part, count * kTile, changes + first * kTile);
    });
    PDD_KERNEL(weigh_profiles)(visits.data(), visits.size(), weights, changes, partial, values);
    // Lines go a few at a time, so that each row of the matrix is written in whole cache lines.
    constexpr std::size_t kLinesPerPass = 64;
    std::array<TileRow, kLinesPerPass> pnl{};
    for (std::size_t first = 0; first < size(); first += kLinesPerPass) {
      const std::size_t count = std::min(kLinesPerPass, size() - first);
      for (std::size_t i = 0; i < count; ++i) {
        const Line line = lines_[first + i];
        const double* unit = values + 2 * kTile * line.profile;
        for (std::size_t s = 0; s < kTile; ++s) {
          pnl[i].scenarios[s] = line.principal * unit[s] + line.interest * unit[kTile + s];
        }
      }
      for (std::size_t s = 0; s < discounter.scenarios_in(tile); ++s) {
        double* const row = out.data() + (tile * kTile + s) * size() + first;
        for (std::size_t i = 0; i < count; ++i) row[i] = pnl[i].scenarios[s];
      }
    }
  };
  support::parallel_for(discounter.tiles(), control, run_tile);
}

}  // namespace pdd::rates
