#pragma once
// Arrays here have a row for each driver or normal and `width` paths in a row, a multiple of
// kStripWidth. Real is double or float.

#include <cstddef>

#include "support/dispatch.hpp"

namespace pdd::impairment {

inline constexpr std::size_t kPanelRows = 6;
template <class Real>
inline constexpr std::size_t kStripWidth = 256 / sizeof(Real);

template <class Real>
struct Panels {
  const Real* weights;
  const std::size_t* columns;
  std::size_t count;
};

PDD_DECLARE_KERNELS(
    /// The product of each of a strip's rows with one row of a strip, over their first `count`
    /// columns. A strip is kStripWidth rows, held column by column.
    void products_with_row(const double* strip, const double* row, std::size_t count,
                           double* products);
    /// to = weights * weights' * `by_row`. `scratch` is `common` by kPanelRows, and starts at 0.
    void multiply_by_square(const Panels<double>& panels, const double* by_row, std::size_t common,
                            double* scratch, double* to);
    /// to = from + scale * normals, over one row.
    template <class Real>
    void add_scaled(const Real* from, Real scale, const Real* normals, std::size_t width, Real* to);
    /// to = from + scale * weights * normals, where a null `from` is 0.
    /// `strip` is scratch for `common` by kStripWidth.
    template <class Real>
    void add_mixed(const Real* from, Real scale, const Panels<Real>& panels, const Real* normals,
                   std::size_t common, std::size_t width, Real* strip, Real* to);
    /// Replaces each z by -ln N(z). `count` is a multiple of kStripWidth.
    template <class Real> void normals_to_exponentials(Real* values, std::size_t count);
    /// to = the sum of the rows, each times its weight.
    template <class Real> void combine_rows(const Real* rows, const double* weights,
                                            std::size_t count, std::size_t width, Real* to);)

}  // namespace pdd::impairment
