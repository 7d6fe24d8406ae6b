#include "pdd/impairment/exact.hpp"

#include <array>
#include <vector>

#include "impairment/exact_general.hpp"
#include "impairment/exact_kernel.hpp"
#include "impairment/model.hpp"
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

struct Route {
  std::size_t tier = kGeneral;
  double log_first_node = 0;
};

// A block of lines by a run of columns, within which each line's rate is constant.
class Evaluator {
 public:
  Evaluator(std::span<const Line> lines, MatrixView<const double> horizons, const Rule& rule,
            const rates::Curve* curve, const ExactResults& out)
      : lines_(lines), horizons_(horizons), rule_(rule), curve_(curve), out_(out) {}

  void run(std::size_t first_line, std::size_t end_line, std::size_t first_column,
           std::size_t end_column) {
    first_column_ = first_column;
    columns_ = end_column - first_column;
    scratch_.resize(3 * columns_ * kExactBatch);
    for (std::size_t line = first_line; line < end_line; ++line) {
      const ExactCase flat = flatten(line);
      const Waiting item{line, flat, route(flat)};
      if (item.route.tier == kGeneral) {
        for (std::size_t column = 0; column < columns_; ++column) write_general(item, column);
        continue;
      }
      waiting_[item.route.tier].push_back(item);
      if (waiting_[item.route.tier].size() == kExactBatch) flush(item.route.tier);
    }
    for (std::size_t tier = 0; tier < kGeneral; ++tier) flush(tier);
  }

 private:
  struct Waiting {
    std::size_t line;
    ExactCase flat;
    Route route;
  };

  double horizon(std::size_t line, std::size_t column) const {
    return horizons_(horizons_.rows == 1 ? 0 : line, first_column_ + column);
  }

  // A curve becomes its average forward rate in the window; what it earns before moves the spot.
  ExactCase flatten(std::size_t index) const {
    const Line& line = lines_[index];
    ExactCase flat{log_cost_ratio(line), line.volatility, line.rate - line.dividend_yield,
                   horizon(index, 0)};
    if (curve_ == nullptr || flat.horizon == 0) return flat;
    const double opening = has_window(rule_) ? std::max(flat.horizon - rule_.window, 0.0) : 0;
    const double earned = log_growth(curve_, opening);
    const double forward = (log_growth(curve_, flat.horizon) - earned) / (flat.horizon - opening);
    flat.growth += forward;
    flat.log_cost_ratio -= earned - forward * opening;
    return flat;
  }

  // The nodes depend on the line alone, so its value never depends on its neighbours.
  Route route(const ExactCase& line) const {
    const double deviation = line.volatility * std::sqrt(rule_.window);
    const double drift = std::abs(line.growth) * rule_.window / deviation + deviation / 2;
    if (!has_window(rule_) || !(deviation > 1e-6) || drift > kStrongestDrift ||
        std::abs(line.log_cost_ratio) > 50 || std::abs(line.growth) > 1) {
      return {};
    }
    const double distance =
        (log_barrier_ + barrier_shift(rule_, line.volatility) - log_closing_level_) / deviation;
    if (distance == 0) return {0, 0};
    // No path falls that distance in less time than this first node.
    const double span = std::max(std::log((7.5 + drift) / distance), 0.1);
    const double needed = 12 + 7.5 * span;
    const auto tier = std::lower_bound(kNodeCounts.begin(), kNodeCounts.end(), needed);
    return {static_cast<std::size_t>(tier - kNodeCounts.begin()), -span};
  }

  void flush(std::size_t tier) {
    static const std::vector<GaussRule> gauss(kNodeCounts.begin(), kNodeCounts.end());
    auto& items = waiting_[tier];
    if (items.empty()) return;
    const double shortest = kShortestHorizon * rule_.window;
    double* const horizons = scratch_.data();
    double* const loss = horizons + columns_ * kExactBatch;
    double* const probability = loss + columns_ * kExactBatch;
    ExactBatch batch{};
    for (std::size_t lane = 0; lane < kExactBatch; ++lane) {
      const Waiting& item = items[std::min(lane, items.size() - 1)];
      batch.log_cost_ratio[lane] = item.flat.log_cost_ratio;
      batch.volatility[lane] = item.flat.volatility;
      batch.growth[lane] = item.flat.growth;
      batch.log_barrier[lane] = log_barrier_ + barrier_shift(rule_, item.flat.volatility);
      batch.log_first_node[lane] = item.route.log_first_node;
      for (std::size_t column = 0; column < columns_; ++column) {
        horizons[column * kExactBatch + lane] = std::max(horizon(item.line, column), shortest);
      }
    }
    batch.log_closing_level = log_closing_level_;
    batch.window = rule_.window;
    batch.recovery = rule_.recovery;
    batch.nodes = gauss[tier].nodes.data();
    batch.weights = gauss[tier].weights.data();
    batch.node_count = gauss[tier].nodes.size();
    PDD_KERNEL(last_passage)(batch, horizons, columns_, loss, probability);
    for (std::size_t lane = 0; lane < items.size(); ++lane) {
      const Waiting& item = items[lane];
      for (std::size_t column = 0; column < columns_; ++column) {
        const std::size_t cell = column * kExactBatch + lane;
        if (horizon(item.line, column) < shortest || is_cleared_at(item.line, column)) {
          write_general(item, column);
        } else {
          write(item.line, column, {loss[cell], probability[cell]});
        }
      }
    }
    items.clear();
  }

  bool is_cleared_at(std::size_t line, std::size_t column) const {
    return is_cleared(lines_[line], first_column_ + column, horizon(line, column), rule_);
  }

  void write_general(const Waiting& item, std::size_t column) const {
    ExactCase flat = item.flat;
    flat.horizon = horizon(item.line, column);
    write(item.line, column,
          is_cleared_at(item.line, column) ? ExactValue{} : exact_general(flat, rule_));
  }

  void write(std::size_t line, std::size_t column, const ExactValue& value) const {
    const std::size_t at = first_column_ + column;
    out_.provision(line, at) = lines_[line].cost * std::clamp(value.loss, 0.0, 1.0);
    if (out_.probability.empty()) return;
    out_.probability(line, at) = std::clamp(value.probability, 0.0, 1.0);
  }

  std::span<const Line> lines_;
  MatrixView<const double> horizons_;
  Rule rule_;
  const rates::Curve* curve_;
  ExactResults out_;
  double log_barrier_ = std::log(rule_.barrier);
  double log_closing_level_ = std::log(closing_level(rule_));
  std::size_t first_column_ = 0;
  std::size_t columns_ = 0;
  std::array<std::vector<Waiting>, kGeneral> waiting_;
  std::vector<double> scratch_;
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
  const std::size_t height = 64 * (width > 8 ? 1 : 16);
  const std::size_t across = (horizons.cols + width - 1) / width;
  const std::size_t down = (lines.size() + height - 1) / height;
  support::parallel_for(across * down, control, [&](std::size_t task, const support::Worker&) {
    const std::size_t line = task / across * height;
    const std::size_t column = task % across * width;
    Evaluator(lines, horizons, rule, curve, out)
        .run(line, std::min(line + height, lines.size()), column,
             std::min(column + width, horizons.cols));
  });
}

double expected_impairment(const Line& line, double horizon, const Rule& rule) {
  double provision = 0;
  expected_impairment({&line, 1}, {&horizon, 1, 1}, rule, nullptr, {{&provision, 1, 1}});
  return provision;
}

}  // namespace pdd::impairment
