#include "impairment/simulation/sums.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>

namespace pdd::impairment {
namespace {

// Chan's update, which loses nothing when the spread is small beside the mean.
void pool(Spread& spread, double count, const Spread& later, double later_count) {
  const double share = later_count / (count + later_count);
  const double gap = later.mean - spread.mean;
  spread.mean += gap * share;
  spread.squares += later.squares + gap * gap * count * share;
}

}  // namespace

void Sums::observe(std::size_t quantity, const double* samples, std::size_t size) {
  pool(spreads[quantity], count, PDD_KERNEL(spread_of)(samples, size), static_cast<double>(size));
}

void Sums::add(const Sums& later) {
  for (std::size_t i = 0; i < totals.size(); ++i) totals[i] += later.totals[i];
  for (std::size_t i = 0; i < spreads.size(); ++i) {
    pool(spreads[i], count, later.spreads[i], later.count);
  }
  count += later.count;
}

Estimates Sums::estimates(std::size_t first, std::size_t size) const {
  Estimates result;
  for (const Spread& spread : std::span(spreads).subspan(first, size)) {
    result.mean.push_back(spread.mean);
    result.standard_error.push_back(std::sqrt(std::max(spread.squares, 0.0) / (count - 1) / count));
  }
  return result;
}

void SumTree::append(Node node) {
  while (!nodes.empty() && nodes.back().leaves == node.leaves &&
         nodes.back().first_leaf % (2 * node.leaves) == 0) {
    nodes.back().sums.add(node.sums);
    nodes.back().leaves *= 2;
    node = std::move(nodes.back());
    nodes.pop_back();
  }
  nodes.push_back(std::move(node));
}

void SumTree::append(SumTree later) {
  for (Node& node : later.nodes) append(std::move(node));
}

Sums SumTree::total() const {
  Sums sums = nodes.front().sums;
  for (std::size_t i = 1; i < nodes.size(); ++i) sums.add(nodes[i].sums);
  return sums;
}

SumTree sum_leaves(std::uint64_t first, std::uint64_t end, double leaf_cost, const Control& control,
                   const std::function<Sums(std::uint64_t, const support::Worker&)>& sum_leaf) {
  // Tasks of about a millisecond, but enough of them for the threads to end together.
  const std::uint64_t leaves = end - first;
  const std::uint64_t fair = leaves / (64 * support::worker_count(control, leaves));
  const std::uint64_t per_task =
      std::max<std::uint64_t>(std::min(fair, static_cast<std::uint64_t>(1e6 / leaf_cost)), 1);
  SumTree all;
  std::mutex mutex;
  std::map<std::size_t, SumTree> early;
  std::size_t next = 0;
  const auto run = [&](std::size_t task, const support::Worker& worker) {
    SumTree part;
    const std::uint64_t start = first + task * per_task;
    for (std::uint64_t leaf = start; leaf < std::min(start + per_task, end); ++leaf) {
      part.append({leaf, 1, sum_leaf(leaf, worker)});
    }
    const std::lock_guard lock(mutex);
    early.emplace(task, std::move(part));
    for (; !early.empty() && early.begin()->first == next; ++next) {
      all.append(std::move(early.extract(next).mapped()));
    }
  };
  support::parallel_for((leaves + per_task - 1) / per_task, control, run);
  return all;
}

}  // namespace pdd::impairment
