#include "support/require.hpp"

#include <cmath>
#include <cstdio>

namespace pdd::support {
namespace {

bool within(double value, Range range) {
  if (!std::isfinite(value)) return false;
  return range == Range::kFinite || value > 0 || (range == Range::kNonNegative && value == 0);
}

[[noreturn]] void refuse(const std::string& field, double value, Range range) {
  const char* wanted = range == Range::kFinite     ? "a finite number"
                       : range == Range::kPositive ? "a finite number above 0"
                                                   : "a finite number, 0 or more";
  throw InputError(field + " must be " + wanted + ", got " + show(value));
}

}  // namespace

std::string show(double value) {
  char text[32];
  std::snprintf(text, sizeof text, "%.12g", value);
  return std::isnan(value) ? "NaN" : text;
}

void require(std::string_view field, double value, Range range) {
  if (!within(value, range)) refuse(std::string(field), value, range);
}

void require(std::string_view field, std::span<const double> values, Range range) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (within(values[i], range)) continue;
    const std::string entry = values.size() > 1 ? "[" + std::to_string(i) + "]" : "";
    refuse(std::string(field) + entry, values[i], range);
  }
}

void require_size(std::string_view field, std::size_t size, std::size_t expected) {
  if (size == expected) return;
  throw InputError(std::string(field) + " has " + std::to_string(size) + " entries, expected " +
                   std::to_string(expected));
}

void require_at_most(std::string_view field, double value, double limit) {
  if (value <= limit) return;
  throw InputError(std::string(field) + " must be at most " + show(limit) + ", got " + show(value));
}

}  // namespace pdd::support
