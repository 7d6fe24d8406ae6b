#include "common.hpp"

namespace pdd::bindings {

void bind_rates(py::module_ /*module*/) {}

}  // namespace pdd::bindings
