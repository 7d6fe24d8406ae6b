#include "impairment/simulation/walk_kernel.hpp"

#include <cstdint>

#include "impairment/simulation/observed.hpp"
#include "support/single_math.hpp"
#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kChains = 4;
template <class Real>
constexpr std::size_t kStrideOf = kChains * kLanesOf<Real>;
constexpr std::size_t kStride = kStrideOf<double>;
using Paths = Pack<Vec, kChains>;
using SinglePaths = Pack<Floats, kChains>;

PDD_INLINE auto load_paths(const auto* from) { return load_pack<kChains>(from); }

template <class V>
PDD_INLINE Pack<V, kChains> positive(const Pack<V, kChains>& x) {
  return max(x, V{});
}

PDD_INLINE Paths floored_exp(const Paths& x) { return exp_floored(x); }
PDD_INLINE SinglePaths floored_exp(const SinglePaths& x) {
  return single::exp2(x * single::kLog2e);
}
PDD_INLINE Paths growth_of(const Paths& x) { return exp_floored(min(x, splat(700))); }
PDD_INLINE SinglePaths growth_of(const SinglePaths& x) { return floored_exp(min(x, splat(80.0F))); }
PDD_INLINE Paths logarithm(const Paths& x) { return log(x); }
PDD_INLINE SinglePaths logarithm(const SinglePaths& x) { return single::scaled_log(x); }

template <class Real>
PDD_INLINE auto log_return(const LogReturns<Real>& returns, auto driver) {
  return mul_add(driver, splat(returns.volatility), splat(returns.mean));
}

template <class Real>
PDD_INLINE auto returns_at(const LogReturns<Real>& returns, std::size_t path) {
  return log_return(returns, load_paths(returns.driver + path));
}

// Minus the logarithm of the probability that the bridge between two log returns crosses.
template <class Real, class V>
PDD_INLINE V crossing_exponent(const BarrierStep<Real>& step, const V& start, const V& end) {
  if (step.gaps > 0) [[unlikely]] {
    return observed_exponent(step.barrier - start, step.barrier - end, step.scale, step.gaps);
  }
  return positive(step.barrier - start) * positive(step.barrier - end) * step.scale;
}

template <class Real>
PDD_INLINE auto crossing_exponent(const BarrierStep<Real>& step, std::size_t path) {
  return crossing_exponent(step, returns_at(step.start, path), returns_at(step.end, path));
}

PDD_INLINE auto survival(const auto& exponent) { return 1.0F - floored_exp(0.0F - exponent); }

template <class Real>
PDD_INLINE auto shortfall(const Payoff<Real>& payoff, const auto& closing) {
  return positive(mul_add(growth_of(closing), splat(-payoff.recoverable), splat(payoff.cost)));
}

// Adds a stride of amounts to their paths' totals, and gives their sum over the parts.
template <class Real>
PDD_INLINE Vec add_to(double* totals, const Real* amounts, double unit) {
  const Paths first = load_doubles<kChains>(amounts);
  if constexpr (sizeof(Real) == sizeof(double)) {
    store(totals, load_paths(totals) + first);
    return add_parts(first);
  } else {
    const Paths second = load_doubles<kChains>(amounts + kStride);
    store(totals, mul_add(first, splat(unit), load_paths(totals)));
    store(totals + kStride, mul_add(second, splat(unit), load_paths(totals + kStride)));
    return add_parts(first + second);
  }
}

// For each set of lanes: their numbers, one to a byte, and how many they are.
struct LaneLists {
  std::uint64_t numbers[1U << kLanes] = {};
  std::uint8_t counts[1U << kLanes] = {};
};
constexpr LaneLists kLaneLists = [] {
  LaneLists lists;
  for (unsigned set = 0; set < (1U << kLanes); ++set) {
    for (std::uint64_t lane = 0; lane < kLanes; ++lane) {
      if ((set >> lane & 1U) != 0) lists.numbers[set] |= lane << (8U * lists.counts[set]++);
    }
  }
  return lists;
}();
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && kMaxTileWidth<double> <= 256);

PDD_INLINE Paths gather(const double* from, const std::uint8_t* paths) {
  Paths values{};
#pragma GCC unroll 32
  for (std::size_t i = 0; i < kStride; ++i) values.part[i / kLanes][i % kLanes] = from[paths[i]];
  return values;
}

}  // namespace

template <class Real>
void weigh_survival(const BarrierStep<Real>& given, const Real* was_alive, std::size_t width,
                    Real* alive) {
  const BarrierStep<Real> step = given;  // a copy that the stores cannot alias
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    store(alive + i, survival(crossing_exponent(step, i)) * load_paths(was_alive + i));
  }
}

// The maximum drawn with a uniform U stays under the barrier exactly when -ln U is under the
// crossing exponent, which spares each line a square root.
template <class Real>
void draw_survival(const BarrierStep<Real>& given, const Real* exponentials, const Real* was_alive,
                   std::size_t width, Real* alive) {
  const BarrierStep<Real> step = given;
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    const auto exponent = crossing_exponent(step, i);
    store(alive + i, keep(load_paths(exponentials + i) < exponent, load_paths(was_alive + i)));
  }
}

template <class Real>
void check_end(const BarrierStep<Real>& given, const Real* was_alive, std::size_t width,
               Real* alive) {
  const BarrierStep<Real> step = given;
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    store(alive + i, keep(returns_at(step.end, i) <= step.barrier, load_paths(was_alive + i)));
  }
}

void exact_step(const LogReturns<double>& returns, std::size_t width, double* value) {
  for (std::size_t i = 0; i < width; i += kStride)
    store(value + i, growth_of(returns_at(returns, i)));
}

template <class Real>
void euler_step(const LogReturns<Real>& change, const Real* driver_before, std::size_t width,
                Real* value, Real* log_value) {
  constexpr bool kIsDouble = sizeof(Real) == sizeof(double);
  constexpr auto kLargest = static_cast<Real>(kIsDouble ? 1e300 : 1e34);
  constexpr auto kSmallest = static_cast<Real>(kIsDouble ? 1e-300 : 1e-34);
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    const auto move = load_paths(change.driver + i) - load_paths(driver_before + i);
    const auto before = load_paths(value + i);
    const auto after =
        min(positive(mul_add(before, log_return(change, move), before)), splat(kLargest));
    store(value + i, after);
    store(log_value + i, logarithm(max(after, splat(kSmallest))));
  }
}

template <class Real>
LineSums close_line(const LogReturns<Real>& returns, const Payoff<Real>& terms, const Real* alive,
                    std::size_t width, Real* loss, double* total, double* charge) {
  const LogReturns<Real> closing = returns;
  const Payoff<Real> payoff = terms;
  alignas(64) Real rise[kMaxTileWidth<Real>];
  auto impaired = splat(Real{0});
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    const auto end = returns_at(closing, i);
    auto now = shortfall(payoff, end);
    auto weight = keep(end <= payoff.limit, load_paths(alive + i));
    if (charge != nullptr) {
      const auto last = load_paths(loss + i);
      weight = max(weight, keep((end < payoff.carry_limit) & (Real{0} < last), splat(Real{1})));
      store(rise + i, positive(now * weight - last));
    }
    now = now * weight;
    store(loss + i, now);
    impaired += add_parts(keep(Real{0} < now, weight));
  }
  Vec losses{};
  for (std::size_t i = 0; i < width; i += kStrideOf<Real>) {
    losses += add_to(total + i, loss + i, payoff.unit);
    if (charge != nullptr) add_to(charge + i, rise + i, payoff.unit);
  }
  return {sum(losses) * payoff.unit, sum(impaired)};
}

// Floats are so quick that picking out the paths that end low would cost more than it saves. Every
// constant is folded into the drivers' coefficients, for powers of 2; the limit is at 0.
LineSums close_weighted_single(const BarrierStep<float>& step, const Payoff<float>& payoff,
                               std::size_t count, std::size_t width, double* total) {
  using single::kLog2e;
  const LogReturns<float> closing{step.end.mean * kLog2e, step.end.volatility * kLog2e,
                                  step.end.driver};
  const LogReturns<float> over{step.start.mean - step.barrier, step.start.volatility,
                               step.start.driver};
  const float barrier = step.barrier * kLog2e;
  const float scale = step.scale;
  const float cost = payoff.cost;
  const float recoverable = payoff.recoverable;

  // In short passes, whose iterations the processor can overlap.
  alignas(64) float loss[kMaxTileWidth<float>];
  alignas(64) float ends[kMaxTileWidth<float>];
  if (step.gaps > 0) {
    for (std::size_t i = 0; i < width; i += kStrideOf<float>) {
      store(loss + i, crossing_exponent(step, i) * -kLog2e);
    }
  } else {
    // What this gives for an end above the barrier is never used.
    for (std::size_t i = 0; i < width; i += kStrideOf<float>) {
      const SinglePaths gap = barrier - returns_at(closing, i);
      store(loss + i, min(returns_at(over, i), Floats{}) * gap * scale);
    }
  }
  for (std::size_t i = count; i < width; ++i) loss[i] = 0;
  Floats impaired{};
  for (std::size_t i = 0; i < width; i += kStrideOf<float>) {
    const SinglePaths end = returns_at(closing, i);
    const SinglePaths weight = keep(end <= 0.0F, 1.0F - single::quick_exp2(load_paths(loss + i)));
    store(ends + i, min(end, Floats{}));
    store(loss + i, weight);
    impaired += add_parts(weight);
  }
  for (std::size_t i = 0; i < width; i += kStrideOf<float>) {
    const SinglePaths growth = single::exp2(load_paths(ends + i));
    store(loss + i, mul_add(growth, splat(-recoverable), splat(cost)) * load_paths(loss + i));
  }
  Vec losses{};
  const double unit = payoff.unit;
  for (std::size_t i = 0; i < width; i += kStrideOf<float>)
    losses += add_to(total + i, loss + i, unit);
  return {sum(losses) * unit, sum(impaired)};
}

// Only the paths that end low enough cost any exponential.
LineSums close_weighted(const BarrierStep<double>& given, const Payoff<double>& terms,
                        std::size_t count, std::size_t width, double* total) {
  const BarrierStep<double> step = given;  // copies that the byte stores below cannot alias
  const Payoff<double> payoff = terms;
  std::uint8_t paths[kMaxTileWidth<double> + kStride + 8];
  std::size_t found = 0;
  std::uint64_t first_in_each_byte = 0;
  for (std::size_t i = 0; i < width; i += kLanes) {
    const unsigned low =
        lane_bits(log_return(step.end, load(step.end.driver + i)) <= payoff.limit) &
        lane_bits(log_return(step.start, load(step.start.driver + i)) <= step.barrier);
    const std::uint64_t numbers = kLaneLists.numbers[low] + first_in_each_byte;
    __builtin_memcpy(paths + found, &numbers, sizeof numbers);
    found += kLaneLists.counts[low];
    first_in_each_byte += 0x0101010101010101U * kLanes;
  }
  while (found > 0 && paths[found - 1] >= count) --found;
  __builtin_memset(paths + found, 0, kStride);

  alignas(64) double loss[kMaxTileWidth<double> + kStride];
  alignas(64) double weight[kMaxTileWidth<double> + kStride];
  for (std::size_t i = 0; i < found; i += kStride) {
    const Paths end = log_return(step.end, gather(step.end.driver, paths + i));
    const Paths start = log_return(step.start, gather(step.start.driver, paths + i));
    store(loss + i, end);
    store(weight + i, crossing_exponent(step, start, end));
  }
  for (std::size_t i = 0; i < kStride; ++i) weight[found + i] = 0;
  for (std::size_t i = 0; i < found; i += kStride) {
    store(weight + i, survival(load_paths(weight + i)));
  }
  Vec losses{};
  Vec impaired{};
  for (std::size_t i = 0; i < found; i += kStride) {
    const Paths now = shortfall(payoff, load_paths(loss + i)) * load_paths(weight + i);
    store(loss + i, now);
    losses += add_parts(now);
    impaired += add_parts(keep(0.0 < now, load_paths(weight + i)));
  }
#pragma GCC unroll 4
  for (std::size_t i = 0; i < found; ++i) total[paths[i]] += loss[i];
  return {sum(losses), sum(impaired)};
}

// Distances are taken from the first value, so that equal values have a spread of exactly 0.
Spread spread_of(const double* values, std::size_t count) {
  const double origin = values[0];
  Paths sums{};
  Paths squares{};
  std::size_t i = 0;
  for (; i + kStride <= count; i += kStride) {
    const Paths distance = load_paths(values + i) - origin;
    sums = sums + distance;
    squares = mul_add(distance, distance, squares);
  }
  double all = sum(add_parts(sums));
  double all_squares = sum(add_parts(squares));
  for (; i < count; ++i) {
    all += values[i] - origin;
    all_squares += (values[i] - origin) * (values[i] - origin);
  }
  const double shift = all / static_cast<double>(count);
  return {origin + shift, all_squares - all * shift};
}

template <class Real>
double dot(const double* a, const Real* b, std::size_t count) {
  Paths sums{};
  std::size_t i = 0;
  for (; i + kStride <= count; i += kStride) {
    sums = mul_add(load_paths(a + i), load_doubles<kChains>(b + i), sums);
  }
  double all = sum(add_parts(sums));
  for (; i < count; ++i) all += a[i] * b[i];
  return all;
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define PDD_INSTANTIATE(Real)                                                                  \
  template void weigh_survival(const BarrierStep<Real>&, const Real*, std::size_t, Real*);     \
  template void draw_survival(const BarrierStep<Real>&, const Real*, const Real*, std::size_t, \
                              Real*);                                                          \
  template void check_end(const BarrierStep<Real>&, const Real*, std::size_t, Real*);          \
  template void euler_step(const LogReturns<Real>&, const Real*, std::size_t, Real*, Real*);   \
  template LineSums close_line(const LogReturns<Real>&, const Payoff<Real>&, const Real*,      \
                               std::size_t, Real*, double*, double*);                          \
  template double dot(const double*, const Real*, std::size_t);
// NOLINTEND(bugprone-macro-parentheses)
PDD_INSTANTIATE(double)
PDD_INSTANTIATE(float)
#undef PDD_INSTANTIATE

}  // namespace pdd::impairment::PDD_LEVEL
