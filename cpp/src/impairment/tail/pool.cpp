#include "impairment/tail/pool.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "impairment/simulation/brownian_kernel.hpp"
#include "impairment/tail/formula_means.hpp"

namespace pdd::impairment {
namespace {

// So many windows draw shocks of their own, which fill the pool.
constexpr std::size_t kFreshWindows = 2;
// What a window's maxima count for in the score, where its move counts for 1.
constexpr double kShareOfMaxima = 0.25;
// Over all closings. With more, each tile works out the lines' terms again.
constexpr std::size_t kMostLinesKept = 200'000;

// `level` stood for `past` years and `move` for the next `time`. Afterwards `level` stands for
// both, and `move` is independent of it, and so free to serve again.
void absorb(Blend& level, double past, Blend& move, double time) {
  const double cosine = std::sqrt(past / (past + time));
  const double sine = std::sqrt(time / (past + time));
  for (std::size_t shock = 0; shock < kPoolSize; ++shock) {
    const double was = level[shock];
    level[shock] = cosine * was + sine * move[shock];
    move[shock] = cosine * move[shock] - sine * was;
  }
}

template <class Real>
PooledLine<Real> pooled_line(const Leg& leg, const Step& step, bool is_cleared, double response) {
  using std::numbers::ln2;
  // The bounds keep products of returns and scales finite.
  const auto in_twos = [](double x) { return static_cast<Real>(std::clamp(x / ln2, -1e4, 1e4)); };
  const Terms<double> terms(leg);
  const LogReturns<double> end = terms.returns_at(step.end, nullptr);
  const double unit = Terms<Real>(leg).payoff().unit;
  const double cost = is_cleared ? 0 : leg.line.cost / unit;
  PooledLine<Real> line{.unit = unit,
                        .driver = leg.driver,
                        .maximum = leg.maximum,
                        .end = in_twos(end.mean - leg.limit),
                        .volatility = in_twos(end.volatility),
                        .response = static_cast<Real>(response),
                        .cost = static_cast<Real>(cost),
                        .recoverable = static_cast<Real>(cost * leg.recovery_at_limit)};
  for (const Watch& watch : step.watches[leg.schedule]) {
    const BarrierStep<double> stretch = terms.stretch(watch, step, nullptr, end);
    const double scale = stretch.scale * (stretch.gaps > 0 ? ln2 : ln2 * ln2);
    line.is_watched = true;
    line.room = in_twos(leg.barrier - stretch.start.mean);
    line.barrier = in_twos(leg.barrier - leg.limit);
    line.scale = static_cast<Real>(std::min(scale, 1e30));
    line.gaps = static_cast<Real>(stretch.gaps);
  }
  return line;
}

}  // namespace

bool can_pool(const Portfolio& portfolio, const Plan& plan) {
  // Runs with independent maxima keep the draws that their seeds have always given.
  if (!plan.is_tilted() || !plan.mixing_of_maxima || !takes_means_from_formula(portfolio, plan)) {
    return false;
  }
  for (const Step& step : plan.grid.steps) {
    for (const std::vector<Watch>& watches : step.watches) {
      for (const Watch& watch : watches) {
        const bool is_whole_window = watch.opens && static_cast<int>(watch.closing) == step.closing;
        if (!is_whole_window || watch.slot >= 0 || watch.gaps == Watch::kEndOnly) return false;
      }
    }
  }
  return true;
}

template <class Real>
Pool<Real>::Pool(const Plan& plan, std::uint64_t seed, std::span<const ScoreLaw> laws)
    : plan_(plan),
      seed_(seed),
      laws_(laws),
      lines_(plan.closings * plan.legs.size() <= kMostLinesKept ? plan.closings : 1),
      paths_(plan.width),
      steps_(plan.mixing, seed, support::Purpose::kPathSteps, plan.width),
      maxima_(*plan.mixing_of_maxima, seed, support::Purpose::kJointMaxima, plan.width),
      twin_exponentials_(plan.mixing_of_maxima->rows() * plan.width),
      along_(plan.closings * kPoolSize * plan.width),
      maxima_along_(plan.width),
      pushes_(plan.width),
      charges_(plan.width) {
  for (auto& rows : shocks_) rows.resize(plan.mixing.rows() * plan.width);
  for (auto& rows : exponentials_) rows.resize(twin_exponentials_.size());
  for (auto& rows : losses_) rows.resize(plan.legs.size() * plan.width);
  for (auto& row : totals_) row.resize(plan.width);

  Blend level{1, 0, 0, 0}, inside{0, 1, 0, 0}, between{0, 0, 1, 0}, next{0, 0, 0, 1};
  windows_.push_back({level, inside});
  for (std::size_t closing = 1; closing < plan.closings; ++closing) {
    const Step& last = step_of(closing - 1);
    absorb(level, last.start.time, inside, last.end.time - last.start.time);
    absorb(level, last.end.time, between, step_of(closing).start.time - last.end.time);
    std::swap(inside, next);
    windows_.push_back({level, inside});
  }
  for (std::size_t closing = 0; closing < plan.closings; ++closing) aim(closing);
}

// Low maxima lead to the tail too, and most of all at the first closings. Only their twins get
// maxima of their own, which spares the later ones the work.
template <class Real>
void Pool<Real>::aim(std::size_t closing) {
  const Direction& direction = plan_.directions[closing];
  Window& window = windows_[closing];
  if (closing < kFreshWindows) {
    std::vector<double> weights(plan_.mixing.drivers);
    for (const Leg& leg : plan_.legs) {
      if (step_of(closing).watches[leg.schedule].empty()) continue;
      weights[leg.maximum] = -direction.weights[leg.driver];
    }
    std::vector<double> responses = covariances_with(*plan_.mixing_of_maxima, weights);
    const double variance =
        std::inner_product(weights.begin(), weights.end(), responses.begin(), 0.0);
    if (variance > 1e-6) {
      const double deviation = std::sqrt(variance);
      for (double& weight : weights) weight /= deviation;
      for (double& response : responses) response /= deviation;
      window.maxima_weights = std::move(weights);
      window.maxima_responses = std::move(responses);
      window.share_maxima = kShareOfMaxima * std::min(deviation, 1.0) * direction.shares[1];
    }
  }
  const double length = std::hypot(1.0, window.share_maxima);
  window.share_before = direction.shares[0] / length;
  window.share_inside = direction.shares[1] / length;
  window.share_maxima /= length;
}

template <class Real>
void Pool<Real>::walk(std::span<const std::uint64_t> paths, std::size_t last_closing,
                      const typename Sampler<Real>::Visitor& visitor,
                      const support::Worker& worker) {
  std::ranges::copy(paths, paths_.begin());
  steps_.rewind();
  maxima_.rewind();
  const auto lines = lines_at(0);
  for (std::size_t line = 0; line < lines.size(); ++line) {
    const double opening = plan_.legs[line].line.opening_provision / lines[line].unit;
    std::fill_n(&losses_[0][line * plan_.width], plan_.width, static_cast<Real>(opening));
  }
  for (std::size_t closing = 0; closing <= last_closing; ++closing) {
    worker.checkpoint();
    if (closing < kFreshWindows) draw_window(closing, last_closing);
    place_twins(closing, paths);
    if (closing < kFreshWindows) finish_maxima(closing);
    close(closing);
    visitor(closing, {.totals = {totals_[0].data(), totals_[1].data()},
                      .scores = {scores_[0].data(), scores_[1].data()},
                      .losses = {losses_[0].data(), losses_[1].data()},
                      .charges = charges_.data()});
  }
}

// The maxima are left as normals until the twins are placed.
template <class Real>
void Pool<Real>::draw_window(std::size_t closing, std::size_t last_closing) {
  for (const std::size_t shock : {2 * closing, 2 * closing + 1}) {
    steps_.draw_next(paths_.data(), shocks_[shock].data());
    for (std::size_t later = closing; later <= last_closing; ++later) {
      PDD_KERNEL(combine_rows<Real>)
      (shocks_[shock].data(), plan_.directions[later].weights.data(), plan_.mixing.drivers,
       plan_.width, along(later, shock));
    }
  }
  maxima_.draw_next(paths_.data(), exponentials_[closing].data());
  const std::vector<double>& weights = windows_[closing].maxima_weights;
  PDD_KERNEL(combine_rows<Real>)
  (exponentials_[closing].data(), weights.data(), weights.size(), plan_.width,
   maxima_along_.data());
}

template <class Real>
void Pool<Real>::place_twins(std::size_t closing, std::span<const std::uint64_t> paths) {
  const Window& window = windows_[closing];
  scores_[0].resize(paths.size());
  for (std::size_t i = 0; i < paths.size(); ++i)
    scores_[0][i] = window.share_maxima * maxima_along_[i];
  for (std::size_t shock = 0; shock < kPoolSize; ++shock) {
    const double weight =
        window.share_before * window.before[shock] + window.share_inside * window.inside[shock];
    const Real* const parts = along(closing, shock);
    for (std::size_t i = 0; i < paths.size(); ++i) scores_[0][i] += weight * parts[i];
  }
  scores_[1] = laws_[closing].draw_for(paths, seed_, closing);
  for (std::size_t i = 0; i < paths.size(); ++i) {
    pushes_[i] = static_cast<Real>(scores_[1][i] - scores_[0][i]);
  }
}

template <class Real>
void Pool<Real>::finish_maxima(std::size_t closing) {
  const Window& window = windows_[closing];
  const std::size_t width = plan_.width;
  const std::size_t drivers = window.maxima_responses.size();
  const auto add_scaled = PDD_KERNEL(add_scaled<Real>);
  for (std::size_t driver = 0; driver < drivers; ++driver) {
    add_scaled(&exponentials_[closing][driver * width],
               static_cast<Real>(window.share_maxima * window.maxima_responses[driver]),
               pushes_.data(), width, &twin_exponentials_[driver * width]);
  }
  const auto to_exponentials = PDD_KERNEL(normals_to_exponentials<Real>);
  to_exponentials(twin_exponentials_.data(), drivers * width);
  to_exponentials(exponentials_[closing].data(), plan_.mixing.drivers * width);
}

template <class Real>
std::span<const PooledLine<Real>> Pool<Real>::lines_at(std::size_t closing) {
  auto& [known, lines] = lines_[closing % lines_.size()];
  if (lines.empty() || known != closing) {
    known = closing;
    lines.clear();
    for (const Leg& leg : plan_.legs) {
      lines.push_back(pooled_line<Real>(leg, step_of(closing), closing < leg.cleared,
                                        plan_.directions[closing].responses[leg.driver]));
    }
  }
  return lines;
}

template <class Real>
void Pool<Real>::close(std::size_t closing) {
  const Step& step = step_of(closing);
  const double root_before = std::sqrt(step.start.time);
  const double root_inside = std::sqrt(step.end.time - step.start.time);
  const Window& moves = windows_[closing];
  const double push_start = root_before * moves.share_before;
  const Real* const exponentials = exponentials_[closing % kFreshWindows].data();
  PooledWindow<Real> window{
      .push_start = static_cast<Real>(push_start),
      .push_end = static_cast<Real>(push_start + root_inside * moves.share_inside),
      .exponentials = exponentials,
      .twin_exponentials = moves.share_maxima > 0 ? twin_exponentials_.data() : exponentials,
      .losses = losses_[0].data(),
      .twin_losses = losses_[1].data(),
      .pushes = pushes_.data(),
      .totals = totals_[0].data(),
      .twin_totals = totals_[1].data(),
      .charges = charges_.data()};
  for (std::size_t shock = 0; shock < kPoolSize; ++shock) {
    window.shocks[shock] = shocks_[shock].data();
    const double start = root_before * moves.before[shock];
    window.start[shock] = static_cast<Real>(start);
    window.end[shock] = static_cast<Real>(start + root_inside * moves.inside[shock]);
  }
  for (auto* const sums : {&totals_[0], &totals_[1], &charges_}) std::ranges::fill(*sums, 0);
  const auto lines = lines_at(closing);
  PDD_KERNEL(close_pooled<Real>)(window, lines.data(), lines.size(), plan_.width);
}

template class Pool<double>;
template class Pool<float>;

}  // namespace pdd::impairment
