#include "pdd/impairment/paths.hpp"

#include <optional>

#include "impairment/model.hpp"
#include "impairment/simulation/brownian.hpp"
#include "impairment/simulation/walk_kernel.hpp"
#include "pdd/random.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::impairment {

void simulate_paths(std::span<const Line> lines, std::span<const double> times,
                    const PathSettings& settings, std::span<double> out, const Control& control) {
  validate(lines);
  validate_times("times", times);
  support::require_at_most("paths", static_cast<double>(settings.paths),
                           static_cast<double>(kMaxPaths));
  const std::size_t per_path = times.size() * lines.size();
  support::require_size("out", out.size(), settings.paths * per_path);
  const Mixing mixing = make_mixing(lines, settings.dependence, control);
  std::vector<double> earned;
  for (const double time : times) earned.push_back(log_growth(settings.curve, time));

  constexpr std::size_t kWidth = 32;  // a tile's output rows stay in the first-level cache
  const std::size_t sides = settings.antithetic ? 2 : 1;
  const std::size_t tiles = (settings.paths + sides * kWidth - 1) / (sides * kWidth);
  const bool euler = settings.scheme == Scheme::euler;
  struct Scratch {
    BrownianTile<double> brownian;
    std::vector<double> growth;  // of each line and side since time 0, and one spare row
  };
  std::vector<std::optional<Scratch>> scratches(support::worker_count(control, tiles));

  support::parallel_for(tiles, control, [&](std::size_t tile, const support::Worker& worker) {
    auto& scratch = scratches[worker.index];
    if (!scratch) scratch.emplace(Scratch{{mixing, settings.seed, kWidth}, {}});
    auto& [brownian, growth] = *scratch;
    growth.assign((lines.size() * sides + 1) * kWidth, 1);
    brownian.restart(tile * kWidth);
    for (std::size_t t = 0; t < times.size(); ++t) {
      if (t % 16 == 15) worker.checkpoint();
      const double step = times[t] - (t > 0 ? times[t - 1] : 0);
      const Levels<double> levels = step > 0 ? brownian.advance(step) : Levels<double>{};
      for (std::size_t leg = 0; leg < lines.size() * sides; ++leg) {
        const Line& line = lines[leg / sides];
        const std::size_t row = mixing.driver_of_underlying[line.underlying] * kWidth;
        const double volatility = leg % sides == 0 ? line.volatility : -line.volatility;
        const double rate = line.rate - line.dividend_yield;
        double* const grown = &growth[leg * kWidth];
        if (step > 0 && euler) {
          const double mean = rate * step + earned[t] - (t > 0 ? earned[t - 1] : 0);
          PDD_KERNEL(euler_step<double>)
          ({mean, volatility, levels.after + row}, levels.before + row, kWidth, grown,
           &growth[growth.size() - kWidth]);
        } else if (step > 0) {
          const double mean = (rate - volatility * volatility / 2) * times[t] + earned[t];
          PDD_KERNEL(exact_step)({mean, volatility, levels.after + row}, kWidth, grown);
        }
        for (std::size_t i = 0; i < kWidth; ++i) {
          const std::size_t path = (tile * kWidth + i) * sides + leg % sides;
          if (path >= settings.paths) break;
          out[path * per_path + t * lines.size() + leg / sides] = line.spot * grown[i];
        }
      }
    }
  });
}

}  // namespace pdd::impairment
