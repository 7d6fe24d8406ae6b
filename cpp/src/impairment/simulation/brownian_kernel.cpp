#include "impairment/simulation/brownian_kernel.hpp"

#include "support/single_math.hpp"
#include "support/vector_math.hpp"

namespace pdd::impairment::PDD_LEVEL {

using namespace simd;

// Rounding settles ties between pivots, and so which draw moves which share. Even and odd columns
// are summed apart and nothing is fused, at every level: the figures of a seed depend on it.
void products_with_row(const double* strip, const double* row, std::size_t count,
                       double* products) {
  constexpr std::size_t kRows = kStripWidth<double>;
  for (std::size_t i = 0; i < kRows; i += 4 * kLanes) {
    const auto term = [&](std::size_t k) {
      return load_pack<4>(strip + k * kRows + i) * row[k * kRows];
    };
    Pack<Vec, 4> even{}, odd{};
    for (std::size_t k = 0; k + 1 < count; k += 2) {
      even = even + term(k);
      odd = odd + term(k + 1);
    }
    store(products + i, count % 2 == 0 ? even + odd : even + odd + term(count - 1));
  }
}

// A panel is read as one long row, in which the drivers come round again every kRound entries.
void multiply_by_square(const Panels<double>& panels, const double* by_row, std::size_t common,
                        double* scratch, double* to) {
  constexpr std::size_t kRound = 3 * kLanes;
  static_assert(kRound % kPanelRows == 0);
  double lanes[kRound];
  const double* weights = panels.weights;
  for (std::size_t panel = 0; panel < panels.count; ++panel) {
    const std::size_t size = panels.columns[panel] * kPanelRows;
    for (std::size_t i = 0; i < kRound; ++i) lanes[i] = by_row[panel * kPanelRows + i % kPanelRows];
    std::size_t i = 0;
    for (const auto factors = load_pack<3>(lanes); i + kRound <= size; i += kRound) {
      store(scratch + i, mul_add(load_pack<3>(weights + i), factors, load_pack<3>(scratch + i)));
    }
    for (; i < size; ++i) scratch[i] += weights[i] * lanes[i % kRound];
    weights += size;
  }
  for (double* column = scratch; column < scratch + common * kPanelRows; column += kPanelRows) {
    for (std::size_t row = 1; row < kPanelRows; ++row) column[0] += column[row];
    for (std::size_t row = 1; row < kPanelRows; ++row) column[row] = column[0];
  }
  // Backwards, since the last panels are still in the cache.
  for (std::size_t panel = panels.count; panel-- > 0;) {
    const std::size_t size = panels.columns[panel] * kPanelRows;
    weights -= size;
    Pack<Vec, 3> sums{};
    std::size_t i = 0;
    for (; i + kRound <= size; i += kRound) {
      sums = mul_add(load_pack<3>(weights + i), load_pack<3>(scratch + i), sums);
    }
    store(lanes, sums);
    for (; i < size; ++i) lanes[i % kRound] += weights[i] * scratch[i];
    for (i = kPanelRows; i < kRound; ++i) lanes[i % kPanelRows] += lanes[i];
    for (i = 0; i < kPanelRows; ++i) to[panel * kPanelRows + i] = lanes[i];
  }
}

template <class Real>
void add_scaled(const Real* from, Real scale, const Real* normals, std::size_t width, Real* to) {
  for (std::size_t i = 0; i < width; i += 4 * kLanesOf<Real>) {
    store(to + i, mul_add(load_pack<4>(normals + i), splat(scale), load_pack<4>(from + i)));
  }
}

// A matrix product that skips the zero triangle. A strip of normals is laid out to stream from the
// second-level cache while each panel of weights stays in the first.
template <class Real>
void add_mixed(const Real* from, Real scale, const Panels<Real>& panels, const Real* normals,
               std::size_t common, std::size_t width, Real* strip, Real* to) {
  constexpr std::size_t kVectors = kLanes == 8 ? 4 : 2;  // as many as the registers hold
  constexpr std::size_t kBlock = kVectors * kLanesOf<Real>;
  const bool is_laid_out = width == kBlock && scale == 1;
  for (std::size_t first = 0; first < width; first += kStripWidth<Real>) {
    for (std::size_t k = 0; k < common && !is_laid_out; ++k) {
      for (std::size_t block = 0; block < kStripWidth<Real>; block += kBlock) {
        store(strip + block * common + k * kBlock,
              load_pack<kVectors>(normals + k * width + first + block) * scale);
      }
    }
    const Real* weights = panels.weights;
    for (std::size_t panel = 0; panel < panels.count; ++panel) {
      const std::size_t columns = panels.columns[panel];
      for (std::size_t block = 0; block < kStripWidth<Real>; block += kBlock) {
        const std::size_t corner = panel * kPanelRows * width + first + block;
        const Real* const shocks = is_laid_out ? normals : strip + block * common;
        Pack<decltype(splat(scale)), kVectors> sums[kPanelRows] = {};
        for (std::size_t row = 0; row < kPanelRows; ++row) {
          if (from != nullptr) __builtin_prefetch(from + corner + row * width);
          __builtin_prefetch(to + corner + row * width, 1);
        }
#pragma GCC unroll 1
        for (std::size_t k = 0; k < columns; ++k) {
          const auto shock = load_pack<kVectors>(shocks + k * kBlock);
#pragma GCC unroll 6
          for (std::size_t row = 0; row < kPanelRows; ++row) {
            sums[row] = mul_add(shock, splat(weights[k * kPanelRows + row]), sums[row]);
          }
        }
#pragma GCC unroll 6
        for (std::size_t row = 0; row < kPanelRows; ++row) {
          const std::size_t at = corner + row * width;
          store(to + at, from == nullptr ? sums[row] : load_pack<kVectors>(from + at) + sums[row]);
        }
      }
      weights += columns * kPanelRows;
    }
  }
}

template <class Real>
void normals_to_exponentials(Real* values, std::size_t count) {
  for (std::size_t i = 0; i < count; i += 4 * kLanesOf<Real>) {
    const auto z = load_pack<4>(values + i);
    if constexpr (sizeof(Real) == sizeof(double)) {
      store(values + i, 0.0 - log(normal_cdf(z, exp_floored(z * z * -0.5))));
    } else {
      store(values + i, single::scaled_log(single::normal_cdf(z), -1));
    }
  }
}

template <class Real>
void combine_rows(const Real* rows, const double* weights, std::size_t count, std::size_t width,
                  Real* to) {
  for (std::size_t i = 0; i < width; i += 4 * kLanesOf<Real>) {
    Pack<decltype(load(rows)), 4> sums{};
    for (std::size_t row = 0; row < count; ++row) {
      sums = mul_add(load_pack<4>(rows + row * width + i), splat(static_cast<Real>(weights[row])),
                     sums);
    }
    store(to + i, sums);
  }
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a type.
#define PDD_INSTANTIATE(Real)                                                               \
  template void add_scaled(const Real*, Real, const Real*, std::size_t, Real*);             \
  template void add_mixed(const Real*, Real, const Panels<Real>&, const Real*, std::size_t, \
                          std::size_t, Real*, Real*);                                       \
  template void normals_to_exponentials(Real*, std::size_t);                                \
  template void combine_rows(const Real*, const double*, std::size_t, std::size_t, Real*);
// NOLINTEND(bugprone-macro-parentheses)
PDD_INSTANTIATE(double)
PDD_INSTANTIATE(float)
#undef PDD_INSTANTIATE

}  // namespace pdd::impairment::PDD_LEVEL
