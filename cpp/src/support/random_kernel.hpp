#pragma once

#include <cstddef>
#include <cstdint>

#include "support/dispatch.hpp"

namespace pdd::support {

/// The first word of Philox's counter. It keeps the library's uses of one seed apart.
// NOLINTNEXTLINE(performance-enum-size): it is a whole word of the counter.
enum class Purpose : std::uint32_t {
  kUniforms,
  kNormals,
  kPathSteps,
  kPathMaxima,
  kStrata,
  kScrambles,
  kJointMaxima
};

/// All of Philox's input but the path: the counter is (purpose, path, index, stream).
struct Draw {
  std::uint64_t seed;
  Purpose purpose;
  std::uint32_t index;
  std::uint32_t stream;
};

/// The kernels below take a number of paths that is a multiple of this.
inline constexpr std::size_t kPathMultiple = 32;

PDD_DECLARE_KERNELS(
    /// Philox's 128 bits for each path, as words (0, 1) and words (2, 3).
    void random_bits(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                     std::uint64_t* first, std::uint64_t* second);
    /// Two independent uniforms inside (0, 1) for each path.
    void uniform_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                       double* first, double* second);
    /// Minus the logarithms of those uniforms.
    void exponential_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                           double* first, double* second);
    /// Two independent standard normals for each path.
    void normal_pairs(const Draw& draw, const std::uint64_t* paths, std::size_t count,
                      double* first, double* second);

    /// In single precision a block gives four draws, which fill four rows of `count` paths, a
    /// multiple of twice kPathMultiple. Uniforms have 31 bits, so exponentials stop at 22.2 and
    /// normals at 6.66.
    void exponential_fours(const Draw& draw, const std::uint32_t* paths, std::size_t count,
                           float* rows);
    void normal_fours(const Draw& draw, const std::uint32_t* paths, std::size_t count,
                      float* rows);)

}  // namespace pdd::support
