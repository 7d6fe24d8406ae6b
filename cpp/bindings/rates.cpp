#include "common.hpp"
#include "pdd/rates/pricer.hpp"
#include "pdd/rates/yield.hpp"

namespace pdd::bindings {
namespace {

using namespace pdd::rates;
using Codes = ArrayOf<std::uint8_t>;
using Integers = ArrayOf<std::int64_t>;

/// A view, and the arrays that it points into.
struct HeldBook {
  Book view;
  py::tuple arrays;
};

template <class Enum>
std::span<const Enum> as_enums(const Codes& codes) {
  return {reinterpret_cast<const Enum*>(codes.data()), static_cast<std::size_t>(codes.size())};
}

HeldBook hold_book(const Array& nominal, const Array& coupon, const Array& maturity,
                   const Codes& kind, const Codes& frequency, const Codes& day_count,
                   const Integers& maturity_date, const Integers& start_date, const Array& fixing,
                   const Array& redemption, const Integers& flow_offsets, const Array& flow_times,
                   const Array& flow_amounts, Day valuation_date, const Array& spread) {
  return {{as_span(nominal), as_span(coupon), as_span(maturity), as_enums<Kind>(kind),
           as_span(frequency), as_enums<DayCount>(day_count), as_span(maturity_date),
           as_span(start_date), as_span(fixing), as_span(redemption), as_span(flow_offsets),
           as_span(flow_times), as_span(flow_amounts), valuation_date, as_span(spread)},
          py::make_tuple(nominal, coupon, maturity, kind, frequency, day_count, maturity_date,
                         start_date, fixing, redemption, flow_offsets, flow_times, flow_amounts,
                         spread)};
}

Shocks to_shocks(const Array& maturities, const Array& moves) {
  const auto knots = as_span(maturities);
  const auto values = as_span(moves);
  return {{knots.begin(), knots.end()}, {values.begin(), values.end()}};
}

py::tuple from_shocks(Shocks shocks) {
  const std::vector shape{shocks.size(), shocks.maturities.size()};
  return py::make_tuple(to_numpy(std::move(shocks.maturities)),
                        to_numpy(std::move(shocks.moves)).reshape(shape));
}

Compounding compounding(bool continuous) {
  return continuous ? Compounding::continuous : Compounding::annual;
}

void bind_curve(py::module_& module) {
  py::class_<Curve>(module, "Curve")
      .def(py::init([](const Array& maturities, const Array& rates, bool continuous) {
        return Curve(as_span(maturities), as_span(rates), compounding(continuous));
      }))
      .def("maturities", [](const Curve& curve) { return to_numpy(curve.maturities()); })
      .def("rates", [](const Curve& curve) { return to_numpy(curve.rates()); })
      .def("zero_rate",
           [](const Curve& curve, const Array& times, bool continuous) {
             return py::vectorize([&](double time) {
               return curve.zero_rate(time, compounding(continuous));
             })(times);
           })
      .def("discount", py::vectorize(&Curve::discount))
      .def("forward_rate", py::vectorize(&Curve::forward_rate));
  module.def("bootstrap", [](const Array& maturities, const Array& par_yields, int frequency,
                             bool continuous) {
    return bootstrap(as_span(maturities), as_span(par_yields), frequency, compounding(continuous));
  });
}

void bind_book(py::module_& module) {
  py::class_<HeldBook>(module, "Book").def(py::init(&hold_book));
  module.def("find_fault", [](const HeldBook& book) -> py::object {
    const auto fault = find_fault(book.view);
    if (!fault) return py::none();
    return py::make_tuple(fault->line, fault->field, fault->problem);
  });
  module.def("cash_flows", [](const HeldBook& book, const Curve* curve) {
    auto flows = cash_flows(book.view, curve);
    return py::make_tuple(to_numpy(std::move(flows.line)), to_numpy(std::move(flows.time)),
                          to_numpy(std::move(flows.date)), to_numpy(std::move(flows.amount)));
  });
  module.def("accrued_interest", [](const HeldBook& book, const Curve* curve) {
    return to_numpy(accrued_interest(book.view, curve));
  });
  module.def(
      "random_loans", [](std::size_t count, std::uint64_t seed, std::pair<double, double> nominal,
                         std::pair<double, double> coupon, std::pair<int, int> maturity) {
        auto loans = random_loans(count, seed,
                                  {nominal.first, nominal.second, coupon.first, coupon.second,
                                   maturity.first, maturity.second});
        return py::make_tuple(to_numpy(std::move(loans.nominal)), to_numpy(std::move(loans.coupon)),
                              to_numpy(std::move(loans.maturity)));
      });
}

void bind_yields(py::module_& module) {
  module.def("net_present_value", [](const Array& times, const Array& amounts, double rate) {
    return net_present_value(as_span(times), as_span(amounts), rate);
  });
  module.def("internal_rates", [](const Array& times, const Array& amounts) {
    const auto found = internal_rates(as_span(times), as_span(amounts));
    return std::pair{static_cast<int>(found.status), found.rates};
  });
  module.def("yield_from_dirty_price",
             [](const HeldBook& book, const Array& prices, const Curve* curve, int threads) {
               auto yields = run_released(threads, py::none(), [&](const Control& control) {
                 return yield_from_dirty_price(book.view, as_span(prices), curve, control);
               });
               const Codes status(static_cast<py::ssize_t>(yields.status.size()),
                                  reinterpret_cast<const std::uint8_t*>(yields.status.data()));
               return py::make_tuple(to_numpy(std::move(yields.rate)), status);
             });
  module.def(
      "measures_from_yield",
      [](const HeldBook& book, const Array& yields, const Curve* curve, int threads) {
        auto found = run_released(threads, py::none(), [&](const Control& control) {
          return measures_from_yield(book.view, as_span(yields), curve, control);
        });
        return py::make_tuple(
            to_numpy(std::move(found.dirty_price)), to_numpy(std::move(found.macaulay_duration)),
            to_numpy(std::move(found.modified_duration)), to_numpy(std::move(found.convexity)));
      },
      "book"_a, "yields"_a, "curve"_a, "threads"_a = 0);
}

void bind_shocks(py::module_& module) {
  module.def("parallel_shocks",
             [](const Array& sizes) { return from_shocks(parallel_shocks(as_span(sizes))); });
  module.def("key_rate_shocks", [](const Curve& curve, double size) {
    return from_shocks(key_rate_shocks(curve, size));
  });
  module.def("irrbb_shocks", [](const Array& times, double parallel, double near, double far) {
    return from_shocks(irrbb_shocks(as_span(times), {parallel, near, far}));
  });
  module.def("solvency2_2015_35_shocks", [](const Curve& curve, const Array& times) {
    return from_shocks(solvency2_2015_35_shocks(curve, as_span(times)));
  });
  module.def("random_shocks", [](const Curve& curve, std::size_t count, std::uint64_t seed,
                                 double level, double slope, double curvature, double pillar) {
    return from_shocks(random_shocks(curve, count, seed, {level, slope, curvature, pillar}));
  });
}

void bind_pricer(py::module_& module) {
  py::class_<Pricer>(module, "Pricer")
      .def(py::init([](const HeldBook& book, int threads) {
             return run_released(threads, py::none(), [&](const Control& control) {
               return Pricer(book.view, control);
             });
           }),
           "book"_a, "threads"_a = 1)
      .def("times", [](const Pricer& pricer) { return to_numpy(pricer.times()); })
      .def("present_values",
           [](const Pricer& pricer, const Curve& curve, int threads) {
             return to_numpy(run_released(threads, py::none(), [&](const Control& control) {
               return pricer.present_values(curve, control);
             }));
           })
      .def("sensitivities",
           [](const Pricer& pricer, const Curve& curve, int threads) {
             auto found = run_released(threads, py::none(), [&](const Control& control) {
               return pricer.sensitivities(curve, control);
             });
             return py::make_tuple(
                 to_numpy(std::move(found.value)), to_numpy(std::move(found.first)),
                 to_numpy(std::move(found.second)), to_numpy(std::move(found.spread)));
           })
      .def("implied_spreads",
           [](const Pricer& pricer, const Curve& curve, const Array& prices, int threads) {
             return to_numpy(run_released(threads, py::none(), [&](const Control& control) {
               return pricer.implied_spreads(curve, as_span(prices), control);
             }));
           })
      .def("spread_pnl",
           [](const Pricer& pricer, const Curve& curve, double move, int threads) {
             return to_numpy(run_released(threads, py::none(), [&](const Control& control) {
               return pricer.spread_pnl(curve, move, control);
             }));
           })
      .def("pnl_totals",
           [](const Pricer& pricer, const Curve& curve, const Array& maturities, const Array& moves,
              int threads, const py::object& progress) {
             const Shocks shocks = to_shocks(maturities, moves);
             return to_numpy(run_released(threads, progress, [&](const Control& control) {
               return pricer.pnl_totals(curve, shocks, control);
             }));
           })
      .def("pnl_matrix",
           [](const Pricer& pricer, const Curve& curve, const Array& maturities, const Array& moves,
              Array out, int threads, const py::object& progress) {
             const Shocks shocks = to_shocks(maturities, moves);
             const auto cells = as_output(out);
             run_released(threads, progress, [&](const Control& control) {
               pricer.pnl_matrix(curve, shocks, cells, control);
             });
           });
}

}  // namespace

void bind_rates(py::module_ module) {
  module.attr("MAX_LINES") = kMaxLines;
  module.attr("MAX_SCENARIOS") = kMaxScenarios;
  module.attr("MAX_MATRIX_CELLS") = kMaxMatrixCells;
  bind_curve(module);
  bind_book(module);
  bind_yields(module);
  bind_shocks(module);
  bind_pricer(module);
}

}  // namespace pdd::bindings
