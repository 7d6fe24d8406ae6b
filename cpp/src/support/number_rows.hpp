#pragma once
// Rows of thousands of numbers, from text. Table libraries are made for long columns, and take
// three times as long over these.

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "pdd/control.hpp"
#include "pdd/matrix_view.hpp"

namespace pdd::support {

struct NumberRows {
  std::string_view text;
  /// Where each row starts and ends in the text.
  std::span<const std::int64_t> starts, ends;
  /// The cells that come before the numbers.
  std::size_t skipped;
  char separator, decimal_mark;
  /// Like an empty cell, these words give NaN.
  std::span<const std::string> blanks;
};

/// False unless each row has a cell for each column of `out`, and each is a finite number or blank.
bool parse_rows(const NumberRows& rows, MatrixView<double> out, const Control& control);

}  // namespace pdd::support
