#include "impairment/tail/pool_kernel.hpp"

#include "impairment/simulation/observed.hpp"
#include "support/single_math.hpp"
#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kVectors = 2;
// So many lines keep their sums in registers.
constexpr std::size_t kLinesInARun = 32;
constexpr std::size_t kLinesAhead = 4;

template <class Real>
using Half = Pack<decltype(splat(Real{})), kVectors>;
// Some paths, then their twins.
template <class Real>
using Both = Pack<decltype(splat(Real{})), 2 * kVectors>;

template <class V>
PDD_INLINE Pack<V, 2 * kVectors> joined(const Pack<V, kVectors>& paths,
                                        const Pack<V, kVectors>& twins) {
  PDD_EACH_PART(2 * kVectors, (+(i < kVectors ? paths : twins).part[i % kVectors]));
}
template <class V>
PDD_INLINE Pack<V, kVectors> side_of(const Pack<V, 2 * kVectors>& both, std::size_t side) {
  PDD_EACH_PART(kVectors, +both.part[side * kVectors + i]);
}

PDD_INLINE auto power_of_two(const Both<double>& x) { return quick_exp2(x); }
PDD_INLINE auto power_of_two(const Both<float>& x) { return single::exp2(x); }

// `start` and `end` are the driver's levels. What an end above the limit gives is never kept.
template <bool kIsPlain, class Real>
PDD_INLINE Both<Real> loss_of(const PooledLine<Real>& line, const Both<Real>& start,
                              const Both<Real>& end, const Both<Real>& exponentials) {
  const auto closing = mul_add(end, splat(line.volatility), splat(line.end));
  const auto loss = keep(closing <= Real{0}, mul_add(power_of_two(closing),
                                                     splat(-line.recoverable), splat(line.cost)));
  if (!kIsPlain && !line.is_watched) return loss;
  const auto first = mul_add(start, splat(-line.volatility), splat(line.room));
  const auto last = line.barrier - closing;
  const auto exponent = kIsPlain || line.gaps == 0
                            ? first * last * line.scale
                            : observed_exponent(first, last, line.scale, line.gaps);
  return keep(exponentials < exponent, loss);
}

// Sums over lines are doubles in any case, so that contributions add up to the totals.
template <class Real>
struct PathSums {
  static constexpr std::size_t kParts = kVectors * kLanesOf<Real> / kLanes;
  Pack<Vec, kParts> sums{};

  PDD_INLINE void add(const Real* amounts, double unit) {
    sums = mul_add(load_doubles<kParts>(amounts), splat(unit), sums);
  }
  PDD_INLINE void add_to(double* totals) const { store(totals, load_pack<kParts>(totals) + sums); }
};

struct Run {
  std::size_t first, end, all;
};

// A few paths from `path` on. A plain run's lines are all watched continuously.
template <bool kIsPlain, class Real>
void close_run(const PooledWindow<Real>& __restrict window,
               const PooledLine<Real>* __restrict lines, Run run, std::size_t path,
               std::size_t width) {
  constexpr std::size_t kPaths = kVectors * kLanesOf<Real>;
  const auto row = [&](auto* rows, std::size_t number) { return rows + number * width + path; };
  const auto take = [](const Real* from) { return load_pack<kVectors>(from); };
  const Half<Real> pushes = take(window.pushes + path);
  alignas(64) Real rises[kLinesInARun][kPaths];
  for (std::size_t at = run.first; at < run.end; ++at) {
    // Drivers are in no order, so the processor cannot guess the next rows.
    const PooledLine<Real>& next = lines[at + kLinesAhead < run.all ? at + kLinesAhead : at];
    for (std::size_t i = 0; i < kPaths; i += 64 / sizeof(Real)) {
      for (const Real* shocks : window.shocks) __builtin_prefetch(row(shocks, next.driver) + i);
      __builtin_prefetch(row(window.exponentials, next.maximum) + i);
    }
    const PooledLine<Real>& line = lines[at];
    Half<Real> start{}, end{};
#pragma GCC unroll 4
    for (std::size_t shock = 0; shock < kPoolSize; ++shock) {
      const auto drawn = take(row(window.shocks[shock], line.driver));
      start = mul_add(drawn, splat(window.start[shock]), start);
      end = mul_add(drawn, splat(window.end[shock]), end);
    }
    const auto loss = loss_of<kIsPlain>(
        line, joined(start, mul_add(pushes, splat(line.response * window.push_start), start)),
        joined(end, mul_add(pushes, splat(line.response * window.push_end), end)),
        joined(take(row(window.exponentials, line.maximum)),
               take(row(window.twin_exponentials, line.maximum))));
    const auto change = side_of(loss, 0) - take(row(window.losses, at));
    store(rises[at - run.first], max(change, splat(Real{0})));
    store(row(window.losses, at), side_of(loss, 0));
    store(row(window.twin_losses, at), side_of(loss, 1));
  }
  PathSums<Real> totals, twin_totals, charges;
  for (std::size_t at = run.first; at < run.end; ++at) {
    totals.add(row(window.losses, at), lines[at].unit);
    twin_totals.add(row(window.twin_losses, at), lines[at].unit);
    charges.add(rises[at - run.first], lines[at].unit);
  }
  totals.add_to(window.totals + path);
  twin_totals.add_to(window.twin_totals + path);
  charges.add_to(window.charges + path);
}

}  // namespace

template <class Real>
void close_pooled(const PooledWindow<Real>& window, const PooledLine<Real>* lines,
                  std::size_t count, std::size_t width) {
  for (std::size_t first = 0; first < count; first += kLinesInARun) {
    const Run run{first, first + kLinesInARun < count ? first + kLinesInARun : count, count};
    bool is_plain = true;
    for (std::size_t at = first; at < run.end; ++at) {
      is_plain = is_plain && lines[at].is_watched && lines[at].gaps == 0;
    }
    const auto close = is_plain ? close_run<true, Real> : close_run<false, Real>;
    for (std::size_t path = 0; path < width; path += kVectors * kLanesOf<Real>) {
      close(window, lines, run, path, width);
    }
  }
}

template void close_pooled(const PooledWindow<double>&, const PooledLine<double>*, std::size_t,
                           std::size_t);
template void close_pooled(const PooledWindow<float>&, const PooledLine<float>*, std::size_t,
                           std::size_t);

}  // namespace pdd::impairment::PDD_LEVEL
