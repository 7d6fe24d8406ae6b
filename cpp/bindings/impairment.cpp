#include "common.hpp"

namespace pdd::bindings {

void bind_impairment(py::module_ /*module*/) {}

}  // namespace pdd::bindings
