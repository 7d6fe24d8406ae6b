#include "common.hpp"
#include "pdd/random.hpp"
#include "pdd/runtime.hpp"
#include "support/number_rows.hpp"

namespace pdd::bindings {
namespace {

template <auto fill>
Array draws(std::uint64_t seed, std::uint32_t stream, std::uint64_t first_row, std::size_t rows,
            std::size_t columns) {
  Array drawn({rows, columns});
  const auto out = as_output_matrix(drawn);
  {
    const py::gil_scoped_release released;
    fill(seed, stream, first_row, out);
  }
  return drawn;
}

bool parse_rows(const py::bytes& text, const ArrayOf<std::int64_t>& starts,
                const ArrayOf<std::int64_t>& ends, std::size_t skipped, char separator, char mark,
                const std::vector<std::string>& blanks, Array out) {
  const support::NumberRows rows{text, as_span(starts), as_span(ends), skipped, separator,
                                 mark, blanks};
  const auto numbers = as_output_matrix(out);
  return run_released(0, py::none(), [&](const Control& control) {
    return support::parse_rows(rows, numbers, control);
  });
}

}  // namespace

void bind_support(py::module_ module) {
  module.def("version", &version);
  module.def("vector_level", &vector_level);
  module.def("normals", &draws<fill_normals>, "seed"_a, "stream"_a, "first_path"_a, "paths"_a,
             "count"_a);
  module.def("uniforms", &draws<fill_uniforms>, "seed"_a, "stream"_a, "first_path"_a, "paths"_a,
             "count"_a);
  module.def("sobol_normals", &draws<fill_sobol_normals>, "seed"_a, "scramble"_a, "first_point"_a,
             "points"_a, "dimensions"_a);
  module.def("parse_rows", &parse_rows);
  module.attr("MAX_SOBOL_DIMENSIONS") = kMaxSobolDimensions;
}

}  // namespace pdd::bindings
