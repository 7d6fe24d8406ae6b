#include "impairment/walk_kernel.hpp"

#include <cstdint>

#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {
namespace {

using namespace simd;

constexpr std::size_t kChains = 4;
constexpr std::size_t kStride = kChains * kLanes;
using Paths = Pack<Vec, kChains>;

PDD_INLINE Paths load_paths(const double* from) { return load_pack<kChains>(from); }

PDD_INLINE auto log_return(const LogReturns& returns, auto driver) {
  return mul_add(driver, splat(returns.volatility), splat(returns.mean));
}

// Minus the logarithm of the probability that the bridge between two log returns crosses.
PDD_INLINE auto crossing_exponent(const BarrierStep& step, auto start, auto end) {
  return max(step.barrier - start, Vec{}) * max(step.barrier - end, Vec{}) * step.crossing_rate;
}

PDD_INLINE Paths crossing_exponent(const BarrierStep& step, std::size_t path) {
  return crossing_exponent(step, log_return(step.start, load_paths(step.start.driver + path)),
                           log_return(step.end, load_paths(step.end.driver + path)));
}

PDD_INLINE auto survival(auto exponent) { return 1.0 - exp_floored(0.0 - exponent); }

PDD_INLINE auto growth_of(auto log_return) { return exp_floored(min(log_return, splat(700))); }

PDD_INLINE auto shortfall(const Payoff& payoff, auto closing) {
  return max(mul_add(growth_of(closing), splat(-payoff.recoverable), splat(payoff.cost)), Vec{});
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
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ && kMaxTileWidth <= 256);

PDD_INLINE Paths gather(const double* from, const std::uint8_t* paths) {
  Paths values{};
#pragma GCC unroll 32
  for (std::size_t i = 0; i < kStride; ++i) values.part[i / kLanes][i % kLanes] = from[paths[i]];
  return values;
}

}  // namespace

void weigh_survival(const BarrierStep& step, const double* was_alive, std::size_t width,
                    double* alive) {
  for (std::size_t i = 0; i < width; i += kStride) {
    store(alive + i, load_paths(was_alive + i) * survival(crossing_exponent(step, i)));
  }
}

// The maximum drawn with a uniform U stays under the barrier exactly when -ln U is under the
// crossing exponent, which spares each line a square root.
void draw_survival(const BarrierStep& step, const double* exponentials, const double* was_alive,
                   std::size_t width, double* alive) {
  const BarrierStep local = step;
  for (std::size_t i = 0; i < width; i += kStride) {
    store(alive + i, keep(load_paths(exponentials + i) < crossing_exponent(local, i),
                          load_paths(was_alive + i)));
  }
}

void check_end(const BarrierStep& step, const double* was_alive, std::size_t width, double* alive) {
  for (std::size_t i = 0; i < width; i += kStride) {
    const Paths end = log_return(step.end, load_paths(step.end.driver + i));
    store(alive + i, keep(end <= step.barrier, load_paths(was_alive + i)));
  }
}

void exact_step(const LogReturns& returns, std::size_t width, double* value) {
  for (std::size_t i = 0; i < width; i += kStride) {
    store(value + i, growth_of(log_return(returns, load_paths(returns.driver + i))));
  }
}

void euler_step(const LogReturns& change, const double* driver_before, std::size_t width,
                double* value, double* log_value) {
  for (std::size_t i = 0; i < width; i += kStride) {
    const Paths move = load_paths(change.driver + i) - load_paths(driver_before + i);
    const Paths before = load_paths(value + i);
    const Paths after =
        min(max(mul_add(before, log_return(change, move), before), Vec{}), splat(1e300));
    store(value + i, after);
    store(log_value + i, log(max(after, splat(1e-300))));
  }
}

LineSums close_line(const LogReturns& closing, const Payoff& payoff, const double* alive,
                    std::size_t width, double* loss, double* total, double* charge) {
  Vec losses{};
  Vec impaired{};
  for (std::size_t i = 0; i < width; i += kStride) {
    const Paths end = log_return(closing, load_paths(closing.driver + i));
    Paths now = shortfall(payoff, end);
    Paths weight = keep(end <= payoff.limit, load_paths(alive + i));
    if (charge != nullptr) {
      const Paths last = load_paths(loss + i);
      weight = max(weight, keep((end < payoff.carry_limit) & (0.0 < last), splat(1)));
      store(charge + i, load_paths(charge + i) + max(now * weight - last, Vec{}));
    }
    now = now * weight;
    store(loss + i, now);
    store(total + i, load_paths(total + i) + now);
    losses += add_parts(now);
    impaired += add_parts(keep(0.0 < now, weight));
  }
  return {sum(losses), sum(impaired)};
}

LineSums close_weighted(const BarrierStep& given, const Payoff& terms, std::size_t count,
                        std::size_t width, double* total) {
  const BarrierStep step = given;  // copies that the byte stores below cannot alias
  const Payoff payoff = terms;
  std::uint8_t paths[kMaxTileWidth + kStride + 8];
  std::size_t found = 0;
  std::uint64_t first_in_each_byte = 0;
  for (std::size_t i = 0; i < width; i += kLanes) {
    const unsigned low =
        lane_bits(log_return(step.end, load(step.end.driver + i)) <= payoff.limit) &
        lane_bits(log_return(step.start, load(step.start.driver + i)) < step.barrier);
    const std::uint64_t numbers = kLaneLists.numbers[low] + first_in_each_byte;
    __builtin_memcpy(paths + found, &numbers, sizeof numbers);
    found += kLaneLists.counts[low];
    first_in_each_byte += 0x0101010101010101U * kLanes;
  }
  while (found > 0 && paths[found - 1] >= count) --found;
  __builtin_memset(paths + found, 0, kStride);

  alignas(64) double loss[kMaxTileWidth + kStride];
  alignas(64) double weight[kMaxTileWidth + kStride];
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

double dot(const double* a, const double* b, std::size_t count) {
  Paths sums{};
  std::size_t i = 0;
  for (; i + kStride <= count; i += kStride) {
    sums = mul_add(load_paths(a + i), load_paths(b + i), sums);
  }
  double all = sum(add_parts(sums));
  for (; i < count; ++i) all += a[i] * b[i];
  return all;
}

}  // namespace pdd::impairment::PDD_LEVEL
