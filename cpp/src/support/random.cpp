#include "pdd/random.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/random_kernel.hpp"
#include "support/require.hpp"

namespace pdd {
namespace {

void fill(decltype(&support::baseline::normal_pairs) pairs, support::Draw draw,
          std::uint64_t first_path, MatrixView<double> out) {
  support::require_at_most("first_path + paths",
                           static_cast<double>(first_path) + static_cast<double>(out.rows),
                           static_cast<double>(kMaxPaths));
  constexpr std::size_t kTile = 2 * support::kPathMultiple;
  std::array<std::uint64_t, kTile> paths{};
  std::array<std::array<double, kTile>, 2> draws{};
  for (std::size_t start = 0; start < out.rows; start += kTile) {
    std::iota(paths.begin(), paths.end(), first_path + start);
    const std::size_t rows = std::min(kTile, out.rows - start);
    for (std::size_t col = 0; col < out.cols; ++col) {
      if (col % 2 == 0) {
        draw.index = static_cast<std::uint32_t>(col / 2);
        pairs(draw, paths.data(), kTile, draws[0].data(), draws[1].data());
      }
      for (std::size_t row = 0; row < rows; ++row) out(start + row, col) = draws[col % 2][row];
    }
  }
}

}  // namespace

void fill_uniforms(std::uint64_t seed, std::uint32_t stream, std::uint64_t first_path,
                   MatrixView<double> out) {
  fill(PDD_SUPPORT_KERNEL(uniform_pairs), {seed, support::Purpose::kUniforms, 0, stream},
       first_path, out);
}

void fill_normals(std::uint64_t seed, std::uint32_t stream, std::uint64_t first_path,
                  MatrixView<double> out) {
  fill(PDD_SUPPORT_KERNEL(normal_pairs), {seed, support::Purpose::kNormals, 0, stream}, first_path,
       out);
}

}  // namespace pdd
