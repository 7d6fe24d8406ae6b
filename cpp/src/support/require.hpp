#pragma once
// Argument checks. Each throws InputError naming the field, and the entry for an array.

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "pdd/error.hpp"

namespace pdd::support {

enum class Range : std::uint8_t { kFinite, kNonNegative, kPositive };

inline void require(bool holds, const char* message) {
  if (!holds) throw InputError(message);
}
void require(std::string_view field, double value, Range range);
void require(std::string_view field, std::span<const double> values, Range range);
void require_size(std::string_view field, std::size_t size, std::size_t expected);
void require_at_most(std::string_view field, double value, double limit);

/// A number as a message should show it.
std::string show(double value);

}  // namespace pdd::support
