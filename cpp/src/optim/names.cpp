#include <array>
#include <string>

#include "pdd/error.hpp"
#include "pdd/optim/solver.hpp"

namespace pdd::optim {
namespace {

// In the order of the enumerations.
constexpr std::array<std::string_view, 7> kMethods = {
    "auto",       "projected-gradient", "uzawa", "arrow-hurwicz", "augmented-lagrangian",
    "active-set", "interior-point"};
constexpr std::array<std::string_view, 6> kStatuses = {"solved",          "infeasible", "unbounded",
                                                       "iteration_limit", "time_limit", "stalled"};

}  // namespace

std::string_view name(Method method) { return kMethods.at(static_cast<std::size_t>(method)); }

std::string_view name(Status status) { return kStatuses.at(static_cast<std::size_t>(status)); }

Method method_named(std::string_view name) {
  std::string known;
  for (std::size_t i = 0; i < kMethods.size(); ++i) {
    if (kMethods[i] == name) return static_cast<Method>(i);
    known += (i == 0 ? "" : ", ") + std::string(kMethods[i]);
  }
  throw InputError("method must be one of " + known + ", got '" + std::string(name) + "'");
}

}  // namespace pdd::optim
