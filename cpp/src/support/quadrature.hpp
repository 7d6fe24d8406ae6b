#pragma once

#include <cmath>
#include <numbers>
#include <vector>

namespace pdd::support {

/// Gauss-Legendre nodes and weights on [0, 1].
struct GaussRule {
  std::vector<double> nodes;
  std::vector<double> weights;

  explicit GaussRule(int count) {
    for (int i = 0; i < count; ++i) {
      double x = -std::cos(std::numbers::pi * (i + 0.75) / (count + 0.5));
      double slope = 0;
      for (int newton = 0; newton < 6; ++newton) {
        double value = 1;
        double previous = 0;
        for (int degree = 1; degree <= count; ++degree) {
          const double next = ((2 * degree - 1) * x * value - (degree - 1) * previous) / degree;
          previous = value;
          value = next;
        }
        slope = count * (x * value - previous) / (x * x - 1);
        x -= value / slope;
      }
      nodes.push_back((1 + x) / 2);
      weights.push_back(1 / ((1 - x * x) * slope * slope));
    }
  }
};

}  // namespace pdd::support
