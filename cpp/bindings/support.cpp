#include "common.hpp"
#include "pdd/random.hpp"
#include "pdd/runtime.hpp"

namespace pdd::bindings {

void bind_support(py::module_ module) {
  module.def("version", &version);
  module.def("vector_level", &vector_level);
  for (const auto& [name, fill] :
       {std::pair{"normals", &fill_normals}, std::pair{"uniforms", &fill_uniforms}}) {
    module.def(
        name,
        [fill = fill](std::uint64_t seed, std::uint32_t stream, std::uint64_t first_path,
                      std::size_t paths, std::size_t count) {
          Array draws({paths, count});
          const auto out = as_output_matrix(draws);
          {
            const py::gil_scoped_release released;
            fill(seed, stream, first_path, out);
          }
          return draws;
        },
        "seed"_a, "stream"_a, "first_path"_a, "paths"_a, "count"_a);
  }
}

}  // namespace pdd::bindings
