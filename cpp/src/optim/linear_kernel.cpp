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

}  // namespace

LinearKernels linear_kernels() {
  return {dot, add_scaled, add_squares, rotate, multiply, add_transposed};
}

}  // namespace pdd::optim::PDD_LEVEL
