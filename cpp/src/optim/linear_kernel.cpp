#include "optim/linear_kernel.hpp"

#include "support/simd.hpp"

namespace pdd::optim::PDD_LEVEL {
namespace {

using simd::kLanes;
using simd::load;
using simd::mul_add;
using simd::splat;
using simd::store;
using simd::Vec;
using std::size_t;

// Independent sums, or rows, in flight: enough to hide the latency of a multiply-add.
constexpr size_t kWays = 4;

PDD_INLINE double dot_product(const double* a, const double* b, size_t size) {
  Vec sums[kWays] = {};
  size_t i = 0;
  for (; i + kWays * kLanes <= size; i += kWays * kLanes) {
    for (size_t way = 0; way < kWays; ++way) {
      sums[way] = mul_add(load(a + i + way * kLanes), load(b + i + way * kLanes), sums[way]);
    }
  }
  for (; i + kLanes <= size; i += kLanes) sums[0] = mul_add(load(a + i), load(b + i), sums[0]);
  double total = simd::sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < size; ++i) total += a[i] * b[i];
  return total;
}

double dot(const double* a, const double* b, size_t size) { return dot_product(a, b, size); }

void add_scaled(double factor, const double* x, double* y, size_t size) {
  size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    store(y + i, mul_add(splat(factor), load(x + i), load(y + i)));
  }
  for (; i < size; ++i) y[i] += factor * x[i];
}

void add_squares(const double* x, double* y, size_t size) {
  size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    store(y + i, mul_add(load(x + i), load(x + i), load(y + i)));
  }
  for (; i < size; ++i) y[i] += x[i] * x[i];
}

void rotate(double cosine, double sine, double* a, double* b, size_t size) {
  size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) {
    const Vec first = load(a + i);
    const Vec second = load(b + i);
    store(a + i, mul_add(splat(cosine), first, sine * second));
    store(b + i, mul_add(splat(cosine), second, -sine * first));
  }
  for (; i < size; ++i) {
    const double first = a[i];
    a[i] = cosine * first + sine * b[i];
    b[i] = cosine * b[i] - sine * first;
  }
}

void multiply(const double* matrix, size_t rows, size_t cols, const double* x, double* y) {
  for (size_t row = 0; row < rows; ++row) y[row] = dot_product(matrix + row * cols, x, cols);
}

void add_transposed(const double* matrix, size_t rows, size_t cols, const double* x, double* y) {
  size_t row = 0;
  for (; row + kWays <= rows; row += kWays) {
    const double* block = matrix + row * cols;
    const double factors[kWays] = {x[row], x[row + 1], x[row + 2], x[row + 3]};
    size_t j = 0;
    for (; j + kLanes <= cols; j += kLanes) {
      Vec total = load(y + j);
      for (size_t way = 0; way < kWays; ++way) {
        total = mul_add(splat(factors[way]), load(block + way * cols + j), total);
      }
      store(y + j, total);
    }
    for (; j < cols; ++j) {
      for (size_t way = 0; way < kWays; ++way) y[j] += factors[way] * block[way * cols + j];
    }
  }
  for (; row < rows; ++row) add_scaled(x[row], matrix + row * cols, y, cols);
}

// Twelve sums and their operands fill the registers of AVX2.
constexpr size_t kTileRows = 4;
constexpr size_t kTileCols = 3;

PDD_INLINE void add_tile(double sign, const double* left, const double* right, size_t stride,
                         size_t depth, double* out, size_t out_stride) {
  Vec sums[kTileRows][kTileCols] = {};
  size_t k = 0;
  for (; k + kLanes <= depth; k += kLanes) {
    const Vec others[kTileCols] = {load(right + k), load(right + stride + k),
                                   load(right + 2 * stride + k)};
#pragma GCC unroll 4
    for (size_t i = 0; i < kTileRows; ++i) {
      const Vec own = load(left + i * stride + k);
#pragma GCC unroll 3
      for (size_t j = 0; j < kTileCols; ++j) sums[i][j] = mul_add(own, others[j], sums[i][j]);
    }
  }
#pragma GCC unroll 4
  for (size_t i = 0; i < kTileRows; ++i) {
#pragma GCC unroll 3
    for (size_t j = 0; j < kTileCols; ++j) out[i * out_stride + j] += sign * simd::sum(sums[i][j]);
  }
  for (; k < depth; ++k) {
    for (size_t i = 0; i < kTileRows; ++i) {
      for (size_t j = 0; j < kTileCols; ++j) {
        out[i * out_stride + j] += sign * left[i * stride + k] * right[j * stride + k];
      }
    }
  }
}

void add_gram(double sign, const double* matrix, size_t stride, size_t depth, size_t rows,
              size_t cols, double* out, size_t out_stride) {
  const size_t tiled_rows = rows - rows % kTileRows, tiled_cols = cols - cols % kTileCols;
  for (size_t i = 0; i < tiled_rows; i += kTileRows) {
    for (size_t j = 0; j < tiled_cols; j += kTileCols) {
      add_tile(sign, matrix + i * stride, matrix + j * stride, stride, depth,
               out + i * out_stride + j, out_stride);
    }
  }
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = i < tiled_rows ? tiled_cols : 0; j < cols; ++j) {
      out[i * out_stride + j] += sign * dot(matrix + i * stride, matrix + j * stride, depth);
    }
  }
}

}  // namespace

LinearKernels linear_kernels() {
  return {dot, add_scaled, add_squares, rotate, multiply, add_transposed, add_gram};
}

}  // namespace pdd::optim::PDD_LEVEL
