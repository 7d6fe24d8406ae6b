#include "impairment/exact/recursion.hpp"

#include <algorithm>
#include <array>

#include "support/aligned.hpp"
#include "support/normal.hpp"

namespace pdd::impairment {
namespace {

// One step reaches this many panels at most, either way.
constexpr std::size_t kMargin = 3;

std::size_t panels_for(double distance) {
  return static_cast<std::size_t>(std::ceil(std::max(distance, 0.0) / kPanelWidth));
}

// From further down than this, no path comes up to the barrier in so many steps.
std::size_t panels_under(const Walk& walk, int steps) {
  return panels_for(std::max(walk.drift, 0.0) * steps + kNormalReach * std::sqrt(steps));
}

// The weights of one step, which are the same for every panel.
struct StepWeights {
  support::AlignedVector<double> weights;
  // The first node that a panel reads, counted from kMargin panels under it.
  std::size_t first = 0;
  std::size_t taps = 0;

  explicit StepWeights(double drift) {
    const support::GaussRule& gauss = panel_rule();
    for (std::size_t from = 0; from < (2 * kMargin + 1) * kPanelNodes; ++from) {
      const std::size_t panel = from / kPanelNodes;
      const double place = static_cast<double>(panel) - kMargin + gauss.nodes[from % kPanelNodes];
      const double move = place * kPanelWidth - drift;
      if (move < -kNormalReach || move > kPanelWidth + kNormalReach) continue;
      if (taps++ == 0) first = from;
      for (const double node : gauss.nodes) {
        weights.push_back(kPanelWidth * gauss.weights[from % kPanelNodes] *
                          support::normal_density(move - node * kPanelWidth));
      }
    }
  }
};

}  // namespace

const support::GaussRule& panel_rule() {
  static const support::GaussRule rule(kPanelNodes);
  return rule;
}

PlainTest Walk::plain_test(double time) const {
  const double root = std::sqrt(time);
  return {-1 / root, (limit - drift * time) / root, deviation * root, recoverable};
}

Deficit::Deficit(const Walk& walk, const support::Worker& worker) : walk_(walk) {
  const support::GaussRule& gauss = panel_rule();
  const std::size_t under = panels_under(walk, walk.steps) + kMargin;
  const std::size_t in_reach = panels_for(walk.drift + kNormalReach);
  const std::size_t over = std::max(
      panels_for(walk.limit - walk.drift * walk.steps + kNormalReach * std::sqrt(walk.steps)),
      kMargin);
  const std::size_t barrier = under * kPanelNodes;
  for (std::size_t panel = 0; panel < under + over; ++panel) {
    const double start = static_cast<double>(panel) - static_cast<double>(under);
    for (const double node : gauss.nodes) nodes_.push_back((start + node) * kPanelWidth);
  }
  loss_.resize(nodes_.size());
  probability_.resize(nodes_.size());
  std::vector<double> next_loss(loss_), next_probability(probability_);
  const StepWeights step(walk.drift);
  for (int steps = 1; steps <= walk.steps; ++steps) {
    if (steps % 256 == 0) worker.checkpoint();
    if (steps > 1) {
      loss_.swap(next_loss);
      probability_.swap(next_probability);
      const std::size_t panels = panels_under(walk, steps);
      const std::size_t to = barrier - panels * kPanelNodes;
      const std::size_t from = to - kMargin * kPanelNodes + step.first;
      PDD_KERNEL(smooth_panels)
      (step.weights.data(), step.taps, {&next_loss[from], &next_probability[from]}, panels,
       {&loss_[to], &probability_[to]});
    }
    PDD_KERNEL(plain_values)
    (walk.plain_test(steps), &nodes_[barrier], (steps < walk.steps ? in_reach : over) * kPanelNodes,
     {&loss_[barrier], &probability_[barrier]});
  }
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    loss_[i] *= kPanelWidth * gauss.weights[i % kPanelNodes];
    probability_[i] *= kPanelWidth * gauss.weights[i % kPanelNodes];
  }
}

ExactValue Deficit::mean(double position, double deviation) const {
  const auto panel_at = [&](double place) {
    const auto before = std::ranges::lower_bound(nodes_, place) - nodes_.begin();
    return static_cast<std::size_t>(before) / kPanelNodes;
  };
  const std::size_t first = panel_at(position - 9 * deviation) * kPanelNodes;
  const std::size_t end =
      std::min((panel_at(position + 9 * deviation) + 1) * kPanelNodes, nodes_.size());
  std::array<double, 2> sums{};
  PDD_KERNEL(sum_under_bell)
  (position, deviation, nodes_.data() + first, loss_.data() + first, probability_.data() + first,
   end - first, sums.data());
  return {sums[0], sums[1]};
}

}  // namespace pdd::impairment
