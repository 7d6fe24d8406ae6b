// The stress builders: each distinct time is discounted once a scenario.
#include <algorithm>
#include <array>
#include <tuple>

#include "pdd/rates/pricer.hpp"
#include "rates/discounter.hpp"
#include "rates/spreads.hpp"
#include "rates/stress_kernel.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::rates {
namespace {

std::vector<Node> nodes_at(std::span<const double> times, const Curve& curve,
                           const Discounter& discounter) {
  std::vector<Node> nodes;
  nodes.reserve(times.size() + 1);
  for (const double time : times) {
    nodes.push_back(discounter.node(time, curve.zero_rate(time), curve.discount(time)));
  }
  nodes.push_back({});
  return nodes;
}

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
  const Discounter discounter(shocks, curve.compounding());
  std::vector<double> totals =
      discounter.totals(nodes_at(times_, curve, discounter), total_weights_, control);
  if (!spreads_.empty()) Spreads(*this, curve).add_totals(shocks, totals, control);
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
  const Discounter discounter(shocks, curve.compounding());
  const std::vector<Node> nodes = nodes_at(times_, curve, discounter);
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
    discounter.run(nodes, tile, [&](std::size_t first, std::size_t count, const double* part) {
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
        const double* unit = values + 2 * kTile * profile_of_line_[first + i];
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
  if (!spreads_.empty()) Spreads(*this, curve).fill_matrix(shocks, out, control);
}

}  // namespace pdd::rates
