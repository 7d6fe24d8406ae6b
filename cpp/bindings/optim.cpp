#include <array>
#include <string>

#include "common.hpp"
#include "pdd/optim/armijo.hpp"
#include "pdd/optim/least_squares.hpp"
#include "pdd/optim/quadratic.hpp"

namespace pdd::bindings {
namespace {

using StartArrays = std::array<Array, 3>;

optim::Start as_start(const StartArrays& start) {
  return {as_span(start[0]), as_span(start[1]), as_span(start[2])};
}

py::dict as_columns(const std::vector<optim::Iterate>& history) {
  std::vector<std::int64_t> iteration;
  std::vector<double> objective, primal, dual, error;
  for (const optim::Iterate& entry : history) {
    iteration.push_back(entry.iteration);
    objective.push_back(entry.objective);
    primal.push_back(entry.residuals.primal);
    dual.push_back(entry.residuals.dual);
    error.push_back(entry.residuals.relative_error);
  }
  return py::dict("iteration"_a = to_numpy(iteration), "objective"_a = to_numpy(objective),
                  "primal_residual"_a = to_numpy(primal), "dual_residual"_a = to_numpy(dual),
                  "relative_error"_a = to_numpy(error));
}

py::dict as_fields(const optim::Solution& found) {
  return py::dict(
      "status"_a = name(found.status), "method"_a = name(found.method), "x"_a = to_numpy(found.x),
      "y"_a = to_numpy(found.y), "z"_a = to_numpy(found.z), "z_box"_a = to_numpy(found.z_box),
      "ray"_a = found.ray.empty() ? py::none() : py::object(to_numpy(found.ray)),
      "objective"_a = found.objective, "iterations"_a = found.iterations,
      "primal_residual"_a = found.residuals.primal, "dual_residual"_a = found.residuals.dual,
      "duality_gap"_a = found.residuals.gap, "relative_error"_a = found.residuals.relative_error,
      "history"_a = found.history.empty() ? py::none() : py::object(as_columns(found.history)));
}

}  // namespace

void bind_optim(py::module_ module) {
  module.attr("MAX_VARIABLES") = optim::kMaxVariables;
  module.attr("MAX_CONSTRAINTS") = optim::kMaxConstraints;
  module.attr("MAX_MATRIX_ENTRIES") = optim::kMaxMatrixEntries;

  py::class_<optim::Settings>(module, "Settings", py::is_final())
      .def(py::init([](const std::string& method, double tolerance,
                       std::optional<std::int64_t> max_iterations, std::optional<double> time_limit,
                       std::optional<double> step, std::array<double, 3> armijo, bool history) {
             return optim::Settings{
                 optim::method_named(method),       tolerance, max_iterations, time_limit, step,
                 {armijo[0], armijo[1], armijo[2]}, history};
           }),
           "method"_a, "tolerance"_a, "max_iterations"_a, "time_limit"_a, "step"_a, "armijo"_a,
           "history"_a);

  module.def(
      "solve_qp",
      [](const Array& P, const Array& q, const Array& G, const Array& h, const Array& A,
         const Array& b, const Array& lb, const Array& ub, const optim::Settings& settings,
         const StartArrays& start, const py::object& progress) {
        const optim::QuadraticProgram program{as_matrix(P), as_span(q), as_matrix(G), as_span(h),
                                              as_matrix(A), as_span(b), as_span(lb),  as_span(ub)};
        const optim::Start from = as_start(start);
        return as_fields(run_released(1, progress, [&](const Control& control) {
          return optim::solve_qp(program, settings, from, control);
        }));
      },
      "P"_a, "q"_a, "G"_a, "h"_a, "A"_a, "b"_a, "lb"_a, "ub"_a, "settings"_a, "start"_a,
      "progress"_a);

  module.def(
      "solve_nnls",
      [](const Array& A, const Array& b, const Array& lb, const Array& ub,
         const optim::Settings& settings, const Array& start, const py::object& progress) {
        const optim::LeastSquares problem{as_matrix(A), as_span(b), as_span(lb), as_span(ub)};
        const optim::Start from{.x = as_span(start)};
        return as_fields(run_released(1, progress, [&](const Control& control) {
          return optim::solve_nnls(problem, settings, from, control);
        }));
      },
      "A"_a, "b"_a, "lb"_a, "ub"_a, "settings"_a, "start"_a, "progress"_a);

  module.def(
      "armijo_search",
      [](const py::function& function, const Array& x, const Array& gradient,
         const Array& direction, const Array& lb, const Array& ub, std::array<double, 3> rule) {
        const auto call = [&](std::span<const double> point) {
          return function(to_numpy<double>({point.begin(), point.end()})).cast<double>();
        };
        const optim::ArmijoStep found = optim::armijo_search(
            {call, as_span(x), as_span(gradient), as_span(direction), as_span(lb), as_span(ub)},
            {rule[0], rule[1], rule[2]});
        return py::dict("x"_a = to_numpy(found.x), "value"_a = found.value, "step"_a = found.step,
                        "evaluations"_a = found.evaluations);
      },
      "function"_a, "x"_a, "gradient"_a, "direction"_a, "lb"_a, "ub"_a, "rule"_a);
}

}  // namespace pdd::bindings
