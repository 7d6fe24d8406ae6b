#include "impairment/brownian_kernel.hpp"

#include "support/pack.hpp"

namespace pdd::impairment::PDD_LEVEL {

using namespace simd;

void add_scaled(const double* from, double scale, const double* normals, std::size_t width,
                double* to) {
  for (std::size_t i = 0; i < width; i += 4 * kLanes) {
    store(to + i, mul_add(load_pack<4>(normals + i), splat(scale), load_pack<4>(from + i)));
  }
}

// A matrix product that skips the zero triangle. A strip of normals is laid out to stream from the
// second-level cache while each panel of weights stays in the first.
void add_mixed(const double* from, double scale, const Panels& panels, const double* normals,
               std::size_t common, std::size_t width, double* strip, double* to) {
  constexpr std::size_t kVectors = kLanes == 8 ? 4 : 2;  // as many as the registers hold
  constexpr std::size_t kBlock = kVectors * kLanes;
  for (std::size_t first = 0; first < width; first += kStripWidth) {
    for (std::size_t k = 0; k < common; ++k) {
      for (std::size_t block = 0; block < kStripWidth; block += kBlock) {
        store(strip + block * common + k * kBlock,
              load_pack<kVectors>(normals + k * width + first + block) * scale);
      }
    }
    const double* weights = panels.weights;
    for (std::size_t panel = 0; panel < panels.count; ++panel) {
      const std::size_t columns = panels.columns[panel];
      for (std::size_t block = 0; block < kStripWidth; block += kBlock) {
        const std::size_t corner = panel * kPanelRows * width + first + block;
        const double* const shocks = strip + block * common;
        Pack<Vec, kVectors> sums[kPanelRows] = {};
        for (std::size_t row = 0; row < kPanelRows; ++row) {
          __builtin_prefetch(from + corner + row * width);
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
          store(to + at, load_pack<kVectors>(from + at) + sums[row]);
        }
      }
      weights += columns * kPanelRows;
    }
  }
}

}  // namespace pdd::impairment::PDD_LEVEL
