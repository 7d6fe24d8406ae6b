#include "support/number_rows.hpp"

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::support {
namespace {

constexpr std::size_t kCellsPerTask = 50'000;

// The whole of `cell`, which has a decimal point if any mark.
bool parse_number(std::string_view cell, double& number) {
#ifdef __cpp_lib_to_chars
  const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), number);
  return error == std::errc{} && end == cell.data() + cell.size() && std::isfinite(number);
#else
  const std::string text(cell);
  char* end = nullptr;
  number = std::strtod(text.c_str(), &end);
  return !text.empty() && end == text.c_str() + text.size() && std::isfinite(number) &&
         text.find_first_of("xX") == std::string::npos;
#endif
}

bool parse_cell(const NumberRows& rows, std::string_view cell, double& number) {
  if (rows.decimal_mark == '.' && parse_number(cell, number)) return true;
  if (cell.size() > 1 && cell.front() == '"' && cell.back() == '"') {
    cell = cell.substr(1, cell.size() - 2);
  }
  cell.remove_prefix(std::min(cell.find_first_not_of(' '), cell.size()));
  number = std::nan("");
  if (cell.empty() || std::ranges::find(rows.blanks, cell) != rows.blanks.end()) return true;
  // Beside a decimal comma, a point may be a mark of thousands.
  if (rows.decimal_mark != '.' && cell.find('.') != std::string_view::npos) return false;
  std::string plain(cell);
  std::ranges::replace(plain, rows.decimal_mark, '.');
  return parse_number(plain, number);
}

bool parse_row(const NumberRows& rows, std::string_view text, std::span<double> out) {
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  const std::size_t cells = rows.skipped + out.size();
  for (std::size_t at = 0; at < cells; ++at) {
    const std::size_t end = text.find(rows.separator);
    if ((end == std::string_view::npos) != (at + 1 == cells)) return false;
    if (at >= rows.skipped && !parse_cell(rows, text.substr(0, end), out[at - rows.skipped])) {
      return false;
    }
    text.remove_prefix(end + 1);  // nothing after the last
  }
  return true;
}

}  // namespace

bool parse_rows(const NumberRows& rows, MatrixView<double> out, const Control& control) {
  require_size("starts", rows.starts.size(), out.rows);
  require_size("ends", rows.ends.size(), out.rows);
  const std::size_t per_task = kCellsPerTask / (out.cols + 1) + 1;
  std::atomic<bool> is_plain{true};
  parallel_for(out.rows / per_task + 1, control, [&](std::size_t task, const Worker&) {
    const std::size_t end = std::min(out.rows, (task + 1) * per_task);
    for (std::size_t row = task * per_task; row < end && is_plain; ++row) {
      const auto text = rows.text.substr(rows.starts[row], rows.ends[row] - rows.starts[row]);
      if (!parse_row(rows, text, out.row(row))) is_plain = false;
    }
  });
  return is_plain;
}

}  // namespace pdd::support
