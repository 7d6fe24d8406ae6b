#include "common.hpp"
#include "impairment/simulation/remote.hpp"
#include "pdd/impairment/bridge.hpp"
#include "pdd/impairment/exact.hpp"
#include "pdd/impairment/greeks.hpp"

namespace pdd::bindings {
namespace {

using namespace impairment;
using rates::Curve;
using Lines = py::array_t<Line, py::array::c_style>;

std::span<const Line> as_lines(const Lines& lines) {
  return {lines.data(), static_cast<std::size_t>(lines.size())};
}

// Keeps alive the arrays that the views point into.
struct HeldPortfolio {
  Lines lines;
  Array closings, correlation, loadings;
  Rule rule;
  std::optional<Curve> curve;

  Portfolio view() const {
    return {as_lines(lines),
            as_span(closings),
            rule,
            {as_matrix(correlation), as_matrix(loadings)},
            curve ? &*curve : nullptr};
  }
};

struct HeldSettings {
  Settings settings;
  std::vector<double> levels;

  Settings view() const {
    Settings full = settings;
    full.levels = levels;
    return full;
  }
};

Scheme scheme(bool euler) { return euler ? Scheme::euler : Scheme::exact; }

// From the fields of the Python class of the same name, where None stands for 0 or for automatic.
HeldSettings read_settings(const py::object& given) {
  HeldSettings held;
  Settings& settings = held.settings;
  const auto read = [&]<class T>(const char* name, T& field) {
    if (!given.attr(name).is_none()) field = given.attr(name).cast<T>();
  };
  const auto is = [&](const char* name, const char* word) {
    return py::str(word).equal(given.attr(name));
  };
  settings.method = is("method", "naive") ? Method::naive : Method::bridge;
  settings.scheme = scheme(is("scheme", "euler"));
  if (is("precision", "single")) settings.precision = Precision::float32;
  if (is("precision", "double")) settings.precision = Precision::float64;
  read("paths", settings.paths);
  read("seed", settings.seed);
  read("steps", settings.steps);
  read("antithetic", settings.antithetic);
  read("charges", settings.charges);
  read("levels", held.levels);
  read("confidence", settings.confidence);
  read("target_error", settings.target_error);
  read("importance", settings.importance);
  read("tail_error", settings.tail_error);
  read("joint_maxima", settings.joint_maxima);
  read("contributions", settings.contributions);
  return held;
}

void put(py::dict& result, const std::string& name, const Estimates& estimates) {
  result[name.c_str()] = to_numpy(estimates.mean);
  result[(name + "_error").c_str()] = to_numpy(estimates.standard_error);
}

void put(py::dict& result, const std::string& name, const Intervals& intervals) {
  result[name.c_str()] = to_numpy(intervals.value);
  result[(name + "_low").c_str()] = to_numpy(intervals.low);
  result[(name + "_high").c_str()] = to_numpy(intervals.high);
}

py::dict to_dict(Forecast forecast) {
  py::dict result("paths"_a = forecast.paths,
                  "cumulative_error"_a = forecast.cumulative_standard_error,
                  "line_provision"_a = to_numpy(std::move(forecast.line_provision)),
                  "line_probability"_a = to_numpy(std::move(forecast.line_probability)),
                  "contribution"_a = to_numpy(std::move(forecast.contribution)),
                  "effective_paths"_a = to_numpy(std::move(forecast.effective_paths)),
                  "precision"_a = forecast.precision == Precision::float32 ? "single" : "double",
                  "importance"_a = forecast.importance, "joint_maxima"_a = forecast.joint_maxima);
  put(result, "provision", forecast.provision);
  put(result, "charge", forecast.charge);
  put(result, "reversal", forecast.reversal);
  put(result, "quantile", forecast.quantile);
  put(result, "shortfall", forecast.shortfall);
  return result;
}

py::dict to_dict(const Greeks& greeks) {
  py::dict result("gamma"_a = to_numpy(greeks.gamma));
  put(result, "delta", greeks.delta);
  put(result, "vega", greeks.vega);
  put(result, "rho", greeks.rho);
  return result;
}

// `distribute` takes a list of jobs as bytes and yields their answers in order.
Remote as_remote(const py::object& distribute) {
  if (distribute.is_none()) return {};
  return [&distribute](const std::vector<std::string>& jobs, const Receive& receive) {
    const py::gil_scoped_acquire gil;
    py::list messages;
    for (const std::string& job : jobs) messages.append(py::bytes(job));
    for (const py::handle answer : distribute(messages)) receive(answer.cast<std::string>());
  };
}

void bind_rule(py::module_& module) {
  py::class_<Rule>(module, "Rule")
      .def(py::init([](double threshold, double barrier, double window, double recovery, bool carry,
                       int observations) {
        const Rule rule{threshold, barrier, window, recovery, carry, observations};
        validate(rule);
        return rule;
      }));
  module.def("named_rule", [](const std::string& name) {
    const Rule rule = Rule::named(name);
    return py::make_tuple(rule.threshold, rule.barrier, rule.window);
  });
  module.def("at_or_under", py::vectorize(&at_or_under));
  module.def("crossing_probability", py::vectorize(&crossing_probability));
  module.def("draw_maximum", py::vectorize(&draw_maximum));
  // The rule goes by pointer, which py::vectorize passes through.
  module.def("provision",
             py::vectorize([](double value, double cost, double high, bool was, const Rule* rule) {
               return provision(value, cost, high, was, *rule);
             }));
  module.def("draw_window_high", py::vectorize([](double opening, double closing, double volatility,
                                                  double normal, double uniform, const Rule* rule) {
               return draw_window_high(opening, closing, volatility, normal, uniform, *rule);
             }));
  module.def("impairment_probability", py::vectorize([](double opening, double closing, double cost,
                                                        double volatility, const Rule* rule) {
               return impairment_probability(opening, closing, cost, volatility, *rule);
             }));
}

void bind_inputs(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Line, spot, cost, volatility, rate, dividend_yield, opening_provision,
                       underlying, cleared_closings, threshold, barrier, recovery, observations,
                       first_unseen_closing);
  module.def("blank_line", [] { return to_numpy(std::vector<Line>(1)); });
  py::class_<HeldPortfolio>(module, "Portfolio")
      .def(py::init<Lines, Array, Array, Array, Rule, std::optional<Curve>>());
  py::class_<HeldSettings>(module, "Settings").def(py::init(&read_settings));
}

}  // namespace

void bind_impairment(py::module_ module) {
  bind_rule(module);
  bind_inputs(module);
  module.def(
      "exact", [](const Lines& lines, const Array& horizons, const Rule& rule, const Curve* curve,
                  bool with_probability, int threads, const py::object& progress) {
        const auto times = as_matrix(horizons);
        const auto all = as_lines(lines);
        Array provisions({all.size(), times.cols});
        Array probabilities({with_probability ? all.size() : 0, times.cols});
        const ExactResults out{as_output_matrix(provisions), as_output_matrix(probabilities)};
        run_released(threads, progress, [&](const Control& control) {
          expected_impairment(all, times, rule, curve, out, control);
        });
        return py::make_tuple(provisions, probabilities);
      });
  module.def("simulate", [](const HeldPortfolio& held, const HeldSettings& settings, int threads,
                            const py::object& progress, const py::object& distribute) {
    const Portfolio portfolio = held.view();
    const Remote remote = as_remote(distribute);
    return to_dict(run_released(threads, progress, [&](const Control& control) {
      return simulate(portfolio, settings.view(), control, remote);
    }));
  });
  module.def("answer_job", [](const HeldPortfolio& held, const HeldSettings& settings, int threads,
                              const std::string& job) {
    const Portfolio portfolio = held.view();
    return py::bytes(run_released(threads, py::none(), [&](const Control& control) {
      return answer_job(portfolio, settings.view(), job, control);
    }));
  });
  module.def("greeks", [](const HeldPortfolio& held, const HeldSettings* settings, int threads,
                          const py::object& progress) {
    const Portfolio portfolio = held.view();
    return to_dict(run_released(threads, progress, [&](const Control& control) {
      return settings != nullptr ? simulate_greeks(portfolio, settings->view(), control)
                                 : exact_greeks(portfolio, control);
    }));
  });
  module.def("paths", [](const HeldPortfolio& held, std::uint64_t paths, std::uint64_t seed,
                         bool euler, bool antithetic, int threads, const py::object& progress) {
    const Portfolio portfolio = held.view();
    const PathSettings settings{
        paths, seed, scheme(euler), antithetic, portfolio.dependence, portfolio.curve};
    Array values(
        {static_cast<std::size_t>(paths), portfolio.closings.size(), portfolio.lines.size()});
    const auto out = as_output(values);
    run_released(threads, progress, [&](const Control& control) {
      simulate_paths(portfolio.lines, portfolio.closings, settings, out, control);
    });
    return values;
  });
}

}  // namespace pdd::bindings
