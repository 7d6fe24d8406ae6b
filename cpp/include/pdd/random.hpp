#pragma once
// Counter-based random numbers: Philox4x32-10 (Salmon, Moraes, Dror and Shaw, "Parallel random
// numbers: as easy as 1, 2, 3", 2011). A draw depends only on its seed, stream, path and index.

#include <cstdint>

#include "pdd/matrix_view.hpp"

namespace pdd {

/// Paths are numbered from 0 to kMaxPaths - 1.
inline constexpr std::uint64_t kMaxPaths = std::uint64_t{1} << 32;

/// Fills row i with the first draws of path `first_path + i`: 52-bit uniforms inside (0, 1).
void fill_uniforms(std::uint64_t seed, std::uint32_t stream, std::uint64_t first_path,
                   MatrixView<double> out);

/// The same for standard normals (Box-Muller), independent of the uniforms of the same stream.
void fill_normals(std::uint64_t seed, std::uint32_t stream, std::uint64_t first_path,
                  MatrixView<double> out);

/// A Sobol sequence has at most this many dimensions, and this many points.
inline constexpr std::size_t kMaxSobolDimensions = 1024;
inline constexpr std::uint64_t kMaxSobolPoints = std::uint64_t{1} << 30;

/// Fills row i with point `first_point + i` of a scrambled Sobol sequence, as standard normals.
/// A value depends only on its seed, scramble, point and column. Each point alone has independent
/// coordinates, and scrambles are independent of each other, so their spread gives a standard
/// error. The points are most even in the first columns, and in runs of 2^k from a multiple of 2^k.
void fill_sobol_normals(std::uint64_t seed, std::uint32_t scramble, std::uint64_t first_point,
                        MatrixView<double> out);

}  // namespace pdd
