#include "common.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace pdd::bindings;
  module.doc() = "The compiled core. Private: use the functions of pdd_native.";
  py::register_local_exception_translator([](std::exception_ptr thrown) {
    try {
      if (thrown) std::rethrow_exception(std::move(thrown));
    } catch (const pdd::InputError& error) {
      py::set_error(py::module_::import("pdd_native").attr("InputError"), error.what());
    }
  });
  bind_support(module.def_submodule("support"));
  bind_impairment(module.def_submodule("impairment"));
  bind_rates(module.def_submodule("rates"));
  bind_optim(module.def_submodule("optim"));
}
