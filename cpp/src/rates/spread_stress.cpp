// Stressing the lines that have a spread: one by one, or for totals on a grid of spreads.
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "rates/compounding.hpp"
#include "rates/spreads.hpp"

namespace pdd::rates {
namespace {

// With more than this, a task of lines may outlast the wait that Ctrl-C should take.
constexpr std::size_t kManyScenarios = 1000;

double lowest_move(const Shocks& shocks) {
  return shocks.moves.empty() ? 0.0 : std::min(0.0, std::ranges::min(shocks.moves));
}

}  // namespace

/// Values one line at a time in every scenario.
class Pricer::Spreads::LineStresser {
 public:
  /// What each thread needs for itself.
  struct Scratch {
    std::size_t first = 0;  ///< That of the payments which the nodes are for.
    std::vector<Node> nodes;
    std::vector<double> weights;
    std::vector<double> changes;
    std::vector<double> pnl;  ///< The answer: one entry a scenario, padded to whole tiles.
  };

  LineStresser(const Spreads& spreads, const Shocks& shocks)
      : spreads_(spreads), discounter_(shocks, spreads.compounding_) {
    for (std::size_t k = 0; k < spreads.rates_.size(); ++k) {
      unit_nodes_.push_back(discounter_.node(spreads.pricer_.times_[k], spreads.rates_[k], 1.0));
    }
    for (std::size_t tile = 0; tile < discounter_.tiles(); ++tile) {
      const auto& moves = moves_.emplace_back(discounter_.moves_of(tile));
      const auto moved = std::ranges::find_if(moves, [](double move) { return move != 0.0; });
      first_moved_knot_.push_back(static_cast<std::size_t>(moved - moves.begin()) / kTile);
    }
  }

  void run(std::size_t line, Payments& payments, Scratch& scratch) const {
    const double spread = spreads_.pricer_.spreads_[line];
    const std::size_t count = payments.count;
    spreads_.discount(payments, spread);
    prepare(payments, spread, scratch);
    scratch.pnl.assign(moves_.size() * kTile, 0.0);
    for (std::size_t tile = 0; count > 0 && tile < moves_.size(); ++tile) {
      // Most key rates of a long curve lie past a line's maturity.
      if (scratch.nodes[count - 1].right < first_moved_knot_[tile]) continue;
      double* const changes = scratch.changes.data();
      double* const pnl = &scratch.pnl[tile * kTile];
      discounter_.changes_of(scratch.nodes.data(), scratch.nodes.size() - 1, moves_[tile].data(),
                             changes);
      PDD_KERNEL(add_weighted)(payments.value.data(), count, changes, pnl);
      for (std::size_t k = 1; k < scratch.weights.size(); ++k) {
        const double* const on_curve = changes + (count + k) * kTile;
        for (std::size_t s = 0; s < kTile; ++s) {
          const double coupon_change =
              (*(on_curve - kTile + s) - on_curve[s]) / (1.0 + on_curve[s]);
          pnl[s] += scratch.weights[k] * coupon_change * (1.0 + changes[k * kTile + s]);
        }
      }
    }
  }

 private:
  /// The nodes give relative changes: first at the line's own rates, then, if its coupons float,
  /// at the curve's. The weights are the values of the floating parts.
  void prepare(const Payments& payments, double spread, Scratch& scratch) const {
    const std::size_t count = payments.count;
    const std::size_t floating = payments.floating.size();
    if (payments.first != scratch.first || scratch.nodes.size() != count + floating + 1) {
      scratch.first = payments.first;
      scratch.nodes.assign(count + floating + 1, {});
      scratch.weights.resize(floating);
      scratch.changes.resize(scratch.nodes.size() * kTile);
      for (std::size_t k = 0; k < count + floating; ++k) {
        scratch.nodes[k] = unit_nodes_[payments.time_index[k < count ? k : k - count]];
      }
    }
    for (std::size_t k = 0; k < count && spreads_.annual_; ++k) {
      scratch.nodes[k].inverse_growth = 1.0 / (1.0 + payments.rate[k] + spread);
    }
    for (std::size_t k = 0; k < floating; ++k) {
      scratch.weights[k] =
          payments.floating[k] *
          discount_factor(payments.rate[k] + spread, payments.time[k], spreads_.compounding_);
    }
  }

  const Spreads& spreads_;
  Discounter discounter_;
  std::vector<Node> unit_nodes_;
  std::vector<std::vector<double>> moves_;
  std::vector<std::size_t> first_moved_knot_;
};

/// Totals of many fixed-rate lines. A move m multiplies the value of a payment by
/// (1 + m / (1 + rate + spread))^-time, which is very smooth in the spread. So spreads are cut into
/// bands, narrow enough for a polynomial through kPoints Chebyshev points to give that factor to
/// rounding, and each payment's value is shared among the points of its band. Only the points are
/// then stressed, however many lines there are.
class Pricer::Spreads::Grid {
 public:
  Grid(const Spreads& spreads, const Shocks& shocks) : spreads_(spreads), shocks_(shocks) {
    const Pricer& pricer = spreads.pricer_;
    std::vector<std::size_t> payments_by_band;
    set_width();
    for (std::size_t line = 0; line < pricer.size(); ++line) {
      if (!pricer.has_spread(line) || spreads.floats(line)) continue;
      const std::size_t band = band_of(line);
      const std::size_t profile = pricer.profile_of_line_[line];
      if (band >= kMostBands) continue;
      if (band >= payments_by_band.size()) payments_by_band.resize(band + 1);
      payments_by_band[band] +=
          pricer.profile_offsets_[profile + 1] - pricer.profile_offsets_[profile];
    }
    // A band is worth its points only if its lines have more payments than that.
    for (const std::size_t payments : payments_by_band) {
      used_.push_back(payments > kPoints * pricer.times_.size());
    }
  }

  [[nodiscard]] bool holds(std::size_t line) const {
    return spreads_.pricer_.has_spread(line) && !spreads_.floats(line) &&
           band_of(line) < used_.size() && used_[band_of(line)];
  }

  void add_totals(std::span<double> totals, const Control& control) const {
    const Discounter discounter(shocks_, spreads_.compounding_);
    const std::vector<double>& times = spreads_.pricer_.times_;
    const auto weights = share_values(control);
    for (std::size_t band = 0; band < used_.size(); ++band) {
      if (!used_[band]) continue;
      std::vector<Node> nodes;
      for (std::size_t k = 0; k < times.size(); ++k) {
        for (const double point : points_) {
          const double spread = lowest_spread_ + width_ * (static_cast<double>(band) + point);
          nodes.push_back(discounter.node(times[k], spreads_.rates_[k] + spread, 1.0));
        }
      }
      nodes.push_back({});
      const std::vector<double> part = discounter.totals(nodes, weights[band], control);
      for (std::size_t s = 0; s < totals.size(); ++s) totals[s] += part[s];
    }
  }

 private:
  static constexpr std::size_t kPoints = 8;
  static constexpr std::size_t kMostBands = 10'000;
  using Shares = std::array<double, kPoints>;

  // The first bound keeps the band far from the pole at a rate of -100%. The second keeps the
  // logarithm of the factor within 0.1 of its middle value. The error is then under 1e-14.
  void set_width() {
    for (const double spread : spreads_.pricer_.spreads_) {
      if (spread < lowest_spread_) lowest_spread_ = spread;
    }
    double largest_move = 1e-4;
    for (const double move : shocks_.moves) largest_move = std::max(largest_move, std::abs(move));
    const auto& times = spreads_.pricer_.times_;
    const double longest = std::max(1.0, times.empty() ? 0.0 : times.back());
    const double growth = 1.0 + spreads_.lowest_rate_ + lowest_spread_ + lowest_move(shocks_);
    width_ = std::min(0.08 * growth, 0.2 * growth * growth / (longest * largest_move));
  }

  [[nodiscard]] double place_of(std::size_t line) const {
    return (spreads_.pricer_.spreads_[line] - lowest_spread_) / width_;
  }
  [[nodiscard]] std::size_t band_of(std::size_t line) const {
    return static_cast<std::size_t>(place_of(line));
  }

  /// For each point, the product of the gaps between `place` and the other points.
  [[nodiscard]] Shares gap_products(double place) const {
    Shares products{};
    double before = 1.0;
    double after = 1.0;
    for (std::size_t j = 0; j < kPoints; ++j) {
      products[j] = before;
      before *= place - points_[j];
    }
    for (std::size_t j = kPoints; j-- > 0;) {
      products[j] *= after;
      after *= place - points_[j];
    }
    return products;
  }

  /// For each band, times by points. The shares are Lagrange's interpolation weights.
  [[nodiscard]] std::vector<std::vector<double>> share_values(const Control& control) const {
    std::vector<std::vector<double>> weights(used_.size());
    for (std::size_t band = 0; band < used_.size(); ++band) {
      if (used_[band]) weights[band].resize(spreads_.rates_.size() * kPoints);
    }
    Shares scales{};
    for (std::size_t j = 0; j < kPoints; ++j) scales[j] = 1.0 / gap_products(points_[j])[j];
    const auto add_line = [&](std::size_t line, Payments& payments) {
      spreads_.discount(payments, spreads_.pricer_.spreads_[line]);
      const std::size_t band = band_of(line);
      Shares shares = gap_products(place_of(line) - static_cast<double>(band));
      for (std::size_t j = 0; j < kPoints; ++j) shares[j] *= scales[j];
      for (std::size_t k = 0; k < payments.count; ++k) {
        double* const row = &weights[band][payments.time_index[k] * kPoints];
        const double value = payments.value[k];
        for (std::size_t j = 0; j < kPoints; ++j) row[j] += shares[j] * value;
      }
    };
    support::Heartbeat heartbeat(control);
    for (std::size_t task = 0; task < spreads_.tasks(); ++task) {
      heartbeat.beat(0.0);
      spreads_.for_lines_of(task, [this](std::size_t line) { return holds(line); }, add_line);
    }
    return weights;
  }

  /// Between 0 and 1.
  static Shares chebyshev_points() {
    Shares points{};
    for (std::size_t j = 0; j < kPoints; ++j) {
      const double angle = std::numbers::pi * (static_cast<double>(j) + 0.5) / kPoints;
      points[j] = 0.5 - 0.5 * std::cos(angle);
    }
    return points;
  }

  const Spreads& spreads_;
  const Shocks& shocks_;
  Shares points_ = chebyshev_points();
  double lowest_spread_ = 0.0;
  double width_ = 0.0;
  std::vector<bool> used_;
};

void Pricer::Spreads::fill_matrix(const Shocks& shocks, std::span<double> out,
                                  const Control& control) const {
  require_room(lowest_move(shocks));
  const LineStresser stresser(*this, shocks);
  std::vector<LineStresser::Scratch> scratch(support::worker_count(control, tasks()));
  support::parallel_for(tasks(), control, [&](std::size_t task, const support::Worker& worker) {
    auto& own = scratch[worker.index];
    const auto wanted = [this](std::size_t line) { return pricer_.has_spread(line); };
    for_lines_of(task, wanted, [&](std::size_t line, Payments& payments) {
      if (shocks.size() > kManyScenarios) worker.checkpoint();
      stresser.run(line, payments, own);
      for (std::size_t s = 0; s < shocks.size(); ++s) out[s * pricer_.size() + line] = own.pnl[s];
    });
  });
}

void Pricer::Spreads::add_totals(const Shocks& shocks, std::span<double> totals,
                                 const Control& control) const {
  require_room(lowest_move(shocks));
  const Grid grid(*this, shocks);
  grid.add_totals(totals, control);

  // The other lines go in a fixed number of runs, so that sums do not depend on the threads.
  constexpr std::size_t kMostRuns = 32;
  const std::size_t runs = std::min(tasks(), kMostRuns);
  const LineStresser stresser(*this, shocks);
  std::vector<std::vector<double>> sums(runs);
  support::parallel_for(runs, control, [&](std::size_t run, const support::Worker& worker) {
    LineStresser::Scratch scratch;
    const auto wanted = [&](std::size_t line) {
      return pricer_.has_spread(line) && !grid.holds(line);
    };
    for (std::size_t task = run; task < tasks(); task += runs) {
      worker.checkpoint();
      for_lines_of(task, wanted, [&](std::size_t line, Payments& payments) {
        if (shocks.size() > kManyScenarios) worker.checkpoint();
        stresser.run(line, payments, scratch);
        sums[run].resize(totals.size());
        for (std::size_t s = 0; s < totals.size(); ++s) sums[run][s] += scratch.pnl[s];
      });
    }
  });
  for (const auto& sum : sums) {
    for (std::size_t s = 0; s < sum.size(); ++s) totals[s] += sum[s];
  }
}

}  // namespace pdd::rates
