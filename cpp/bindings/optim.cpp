#include "common.hpp"

namespace pdd::bindings {

void bind_optim(py::module_ /*module*/) {}

}  // namespace pdd::bindings
