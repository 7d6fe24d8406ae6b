#include "pdd/impairment/exact.hpp"

#include <array>
#include <utility>
#include <vector>

#include "impairment/exact/discrete.hpp"
#include "impairment/exact/general.hpp"
#include "impairment/exact/last_passage_kernel.hpp"
#include "impairment/model.hpp"
#include "support/aligned.hpp"
#include "support/parallel.hpp"
#include "support/quadrature.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using support::GaussRule;

// The vector formula holds to 1e-12 of cost inside these bounds; tests sweep them against the
// general one, which takes everything else.
constexpr double kShortestHorizon = 2;  // in windows
constexpr double kStrongestDrift = 2;   // over a window, in its standard deviations
constexpr std::array<int, 5> kNodeCounts = {16, 24, 32, 48, 64};
constexpr std::size_t kGeneral = kNodeCounts.size();

// How far down in ln s a tier's nodes reach.
constexpr double span_of(std::size_t tier) { return (kNodeCounts[tier] - 12) / 7.5; }

// Tier 0 is for a barrier at the closing level. Otherwise the integrand switches on sharply at
// some small s, which nodes that are even in ln s resolve wherever it is.
const GaussRule& nodes_of(std::size_t tier) {
  static const std::vector<GaussRule> rules = [] {
    std::vector<GaussRule> all(kNodeCounts.begin(), kNodeCounts.end());
    for (std::size_t graded = 1; graded < all.size(); ++graded) {
      for (std::size_t i = 0; i < all[graded].nodes.size(); ++i) {
        all[graded].nodes[i] = std::exp(span_of(graded) * (all[graded].nodes[i] - 1));
        all[graded].weights[i] *= span_of(graded) * all[graded].nodes[i];
      }
    }
    return all;
  }();
  return rules[tier];
}

double clamped(double share) { return std::min(std::max(share, 0.0), 1.0); }

void put(const ExactValue& value, double cost, std::size_t line, std::size_t column,
         const ExactResults& out) {
  out.provision(line, column) = cost * clamped(value.loss);
  if (!out.probability.empty()) out.probability(line, column) = clamped(value.probability);
}

// The lines that `Evaluator` leaves.
void evaluate_discrete(std::span<const Line> lines, MatrixView<const double> horizons,
                       const Rule& shared, const rates::Curve* curve, const ExactResults& out,
                       const Control& control) {
  const auto is_discrete = [&](const Line& line) { return needs_recursion(rule_of(line, shared)); };
  if (std::ranges::none_of(lines, is_discrete)) return;
  const std::size_t height = std::clamp<std::size_t>(lines.size() / 64, 4, 1024);
  const auto run = [&](std::size_t task, const support::Worker& worker) {
    DiscreteFormula formula(curve, worker);
    for (std::size_t i = task * height; i < std::min((task + 1) * height, lines.size()); ++i) {
      if (!is_discrete(lines[i])) continue;
      const auto values = formula.values(lines[i], rule_of(lines[i], shared),
                                         horizons.row(horizons.rows == 1 ? 0 : i));
      for (std::size_t column = 0; column < values.size(); ++column) {
        put(values[column], lines[i].cost, i, column, out);
      }
    }
  };
  support::parallel_for((lines.size() + height - 1) / height, control, run);
}

// A block of lines by a run of columns, within which each line's rate is constant.
class Evaluator {
 public:
  Evaluator(std::span<const Line> lines, MatrixView<const double> horizons, const Rule& rule,
            const rates::Curve* curve, const ExactResults& out, std::size_t first_column,
            std::size_t columns)
      : lines_(lines),
        horizons_(horizons),
        rule_(rule),
        curve_(curve),
        out_(out),
        first_column_(first_column),
        columns_(columns),
        scratch_(3 * columns * kExactBatch) {}

  void run(std::size_t first_line, std::size_t end_line, const support::Worker& worker) {
    for (std::size_t line = first_line; line < end_line; ++line) {
      if (line % 16 == 15 && std::exchange(was_slow_, false)) worker.checkpoint();
      const Rule rule = rule_of(lines_[line], rule_);
      if (needs_recursion(rule)) continue;
      const Waiting item = prepare(line, rule);
      const std::size_t tier = tier_of(item);
      if (tier == kGeneral) {
        for (std::size_t column = 0; column < columns_; ++column) write_general(item, column);
        continue;
      }
      waiting_[tier].push_back(item);
      if (waiting_[tier].size() == kExactBatch) flush(tier);
    }
    for (std::size_t tier = 0; tier < kGeneral; ++tier) flush(tier);
  }

 private:
  struct Waiting {
    std::size_t line;
    ExactCase flat;
    Rule rule;
    // As shares of cost.
    double log_barrier;
    double log_closing_level;
  };

  Waiting prepare(std::size_t line, const Rule& rule) const {
    // Most lines have the rule's own levels, whose logarithms are known.
    const bool is_usual = rule.barrier == rule_.barrier && closing_level(rule) == closing_level_;
    return {line, flatten(line, rule), rule,
            (is_usual ? log_barrier_ : std::log(rule.barrier)) +
                barrier_shift(rule, lines_[line].volatility),
            is_usual ? log_closing_level_ : std::log(closing_level(rule))};
  }

  const double* horizons_of(std::size_t line) const {
    return &horizons_(horizons_.rows == 1 ? 0 : line, first_column_);
  }

  // A curve becomes its average forward rate in the window; what it earns before moves the spot.
  ExactCase flatten(std::size_t index, const Rule& rule) const {
    const Line& line = lines_[index];
    ExactCase flat{log_cost_ratio(line), line.volatility, line.rate - line.dividend_yield,
                   *horizons_of(index)};
    if (curve_ == nullptr || flat.horizon == 0) return flat;
    const double opening = has_window(rule) ? std::max(flat.horizon - rule.window, 0.0) : 0;
    const double earned = log_growth(curve_, opening);
    const double forward = (log_growth(curve_, flat.horizon) - earned) / (flat.horizon - opening);
    flat.growth += forward;
    flat.log_cost_ratio -= earned - forward * opening;
    return flat;
  }

  // The nodes depend on the line alone, so its value never depends on its neighbours.
  std::size_t tier_of(const Waiting& item) const {
    const ExactCase& line = item.flat;
    const double deviation = line.volatility * std::sqrt(rule_.window);
    const double drift = std::abs(line.growth) * rule_.window / deviation + deviation / 2;
    if (!has_window(item.rule) || !(deviation > 1e-6) || drift > kStrongestDrift ||
        std::abs(line.log_cost_ratio) > 50 || std::abs(line.growth) > 1) {
      return kGeneral;
    }
    const double distance = (item.log_barrier - item.log_closing_level) / deviation;
    if (distance == 0) return 0;
    // The nodes must reach down to a time in which no path falls that distance.
    const double span = std::log((7.5 + drift) / distance);
    std::size_t tier = 1;
    while (tier < kGeneral && span_of(tier) < span) ++tier;
    return tier;
  }

  // What the kernel needs of horizons that all lines share, worked out once a tier.
  const double* shared_scales(std::size_t tier, const ExactBatch& batch) {
    if (horizons_.rows != 1) return nullptr;
    auto& scales = scales_[tier];
    if (scales.empty()) {
      scales.resize(columns_ * batch.node_count);
      for (std::size_t column = 0; column < columns_; ++column) {
        PDD_KERNEL(horizon_scales)
        (batch, scratch_[column * kExactBatch], &scales[column * batch.node_count]);
      }
    }
    return scales.data();
  }

  void flush(std::size_t tier) {
    auto& items = waiting_[tier];
    if (items.empty()) return;
    const double shortest = kShortestHorizon * rule_.window;
    double* const horizons = scratch_.data();
    double* const loss = horizons + columns_ * kExactBatch;
    double* const probability = loss + columns_ * kExactBatch;
    const bool horizons_known = horizons_.rows == 1 && horizons[0] > 0;
    ExactBatch batch{};
    for (std::size_t lane = 0; lane < kExactBatch; ++lane) {
      const Waiting& item = items[std::min(lane, items.size() - 1)];
      batch.log_cost_ratio[lane] = item.flat.log_cost_ratio;
      batch.volatility[lane] = item.flat.volatility;
      batch.growth[lane] = item.flat.growth;
      batch.log_barrier[lane] = item.log_barrier;
      batch.log_closing_level[lane] = item.log_closing_level;
      batch.recovery[lane] = item.rule.recovery;
      for (std::size_t column = 0; column < columns_ && !horizons_known; ++column) {
        horizons[column * kExactBatch + lane] = std::max(horizons_of(item.line)[column], shortest);
      }
    }
    batch.window = rule_.window;
    batch.nodes = nodes_of(tier).nodes.data();
    batch.weights = nodes_of(tier).weights.data();
    batch.node_count = nodes_of(tier).nodes.size();
    PDD_KERNEL(last_passage)(batch, horizons, shared_scales(tier, batch), columns_, loss,
                             probability);
    for (std::size_t lane = 0; lane < items.size(); ++lane) {
      const std::size_t line = items[lane].line;
      write(out_.provision, line, lines_[line].cost, loss + lane);
      write(out_.probability, line, 1, probability + lane);
      const double* const given = horizons_of(line);
      const std::size_t cleared = lines_[line].cleared_closings;
      for (std::size_t column = 0; column < columns_; ++column) {
        if (given[column] < shortest || first_column_ + column < cleared) {
          write_general(items[lane], column);
        }
      }
    }
    items.clear();
  }

  void write(MatrixView<double> table, std::size_t line, double scale, const double* shares) const {
    if (table.empty()) return;
    double* const row = &table(line, first_column_);
    for (std::size_t column = 0; column < columns_; ++column) {
      row[column] = scale * clamped(shares[column * kExactBatch]);
    }
  }

  void write_general(const Waiting& item, std::size_t column) {
    const Line& line = lines_[item.line];
    const std::size_t at = first_column_ + column;
    ExactCase flat = item.flat;
    flat.horizon = horizons_of(item.line)[column];
    Rule watched = item.rule;
    if (at >= line.first_unseen_closing) watched.window = unseen_window(item.rule, flat.horizon);
    const bool cleared = is_cleared(line, at, flat.horizon, item.rule);
    put(cleared ? ExactValue{} : exact_general(flat, watched), line.cost, item.line, at, out_);
    was_slow_ = true;
  }

  std::span<const Line> lines_;
  MatrixView<const double> horizons_;
  Rule rule_;
  const rates::Curve* curve_;
  ExactResults out_;
  std::size_t first_column_;
  std::size_t columns_;
  support::AlignedVector<double> scratch_;
  double log_barrier_ = std::log(rule_.barrier);
  double closing_level_ = closing_level(rule_);
  double log_closing_level_ = std::log(closing_level_);
  bool was_slow_ = false;
  std::array<std::vector<Waiting>, kGeneral> waiting_;
  std::array<std::vector<double>, kGeneral> scales_;
};

}  // namespace

void expected_impairment(std::span<const Line> lines, MatrixView<const double> horizons,
                         const Rule& rule, const rates::Curve* curve, const ExactResults& out,
                         const Control& control) {
  validate(rule);
  validate(lines);
  support::require(!rule.carry, "carry has no closed form: simulate it with the bridge method");
  support::require("horizon", horizons.values(), support::Range::kNonNegative);
  if (horizons.rows != 1) support::require_size("horizon", horizons.rows, lines.size());
  for (const auto& table :
       {out.provision, out.probability.empty() ? out.provision : out.probability}) {
    support::require(table.rows == lines.size() && table.cols == horizons.cols,
                     "the results must be lines by horizons");
  }
  if (out.provision.empty()) return;
  support::require_at_most("horizon", std::ranges::max(horizons.values()), kMaxYears);

  const std::size_t width = curve != nullptr ? 1 : std::min<std::size_t>(horizons.cols, 64);
  constexpr std::size_t kHeight = 256;
  const std::size_t across = (horizons.cols + width - 1) / width;
  const std::size_t down = (lines.size() + kHeight - 1) / kHeight;
  support::parallel_for(across * down, control,
                        [&](std::size_t task, const support::Worker& worker) {
                          const std::size_t line = task / across * kHeight;
                          const std::size_t column = task % across * width;
                          Evaluator(lines, horizons, rule, curve, out, column,
                                    std::min(width, horizons.cols - column))
                              .run(line, std::min(line + kHeight, lines.size()), worker);
                        });
  evaluate_discrete(lines, horizons, rule, curve, out, control);
}

double expected_impairment(const Line& line, double horizon, const Rule& rule) {
  double provision = 0;
  expected_impairment({&line, 1}, {&horizon, 1, 1}, rule, nullptr, {{&provision, 1, 1}});
  return provision;
}

}  // namespace pdd::impairment
