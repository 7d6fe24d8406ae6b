#pragma once
// Arrays here have a row for each driver or normal and `width` paths in a row, a multiple of 32.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kPanelRows = 6;
inline constexpr std::size_t kStripWidth = 32;

struct Panels {
  const double* weights;
  const std::size_t* columns;
  std::size_t count;
};

PDD_DECLARE_KERNELS(
    /// to = from + scale * normals, over one row.
    void add_scaled(const double* from, double scale, const double* normals, std::size_t width,
                    double* to);
    /// to = from + scale * weights * normals. `strip` is scratch for `common` by kStripWidth.
    void add_mixed(const double* from, double scale, const Panels& panels, const double* normals,
                   std::size_t common, std::size_t width, double* strip, double* to);)

}  // namespace pdd::impairment
