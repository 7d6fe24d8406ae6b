#pragma once

#include <functional>

#include "optim/monitor.hpp"

namespace pdd::optim {

/// A convex quadratic function, known by its products.
struct QuadraticFunction {
  std::function<void(const Vector& x, Vector& gradient)> gradient;
  /// Writes the Hessian times `direction`, and returns the curvature along that direction.
  std::function<double(const Vector& direction, Vector& product)> curvature;
  /// Multiply-adds in one product.
  double work;
};

/// The default limit for a method whose iterations cost `work` multiply-adds.
std::int64_t first_order_limit(double work);
/// Iterations between two judgements of such a method.
std::int64_t first_order_stride(double work);

/// x <- clip(x - a gradient), with a from Armijo's rule.
void projected_gradient(const QuadraticFunction& function, const Box& box, Vector x,
                        Monitor& monitor);

}  // namespace pdd::optim
