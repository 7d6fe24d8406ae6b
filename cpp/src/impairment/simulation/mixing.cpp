#include "impairment/simulation/mixing.hpp"

#include <Eigen/Core>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <map>
#include <numeric>
#include <string>

#include "impairment/simulation/brownian_kernel.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace pdd::impairment {
namespace {

using Eigen::Index;
using support::require;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

constexpr double kRounding = 1e-8;
constexpr double kPerfect = 1 - 1e-12;
constexpr std::size_t kMaxCorrelated = 5000;
constexpr std::size_t kMaxUnderlyings = 100'000;

Eigen::Map<const Matrix> as_matrix(MatrixView<const double> view) {
  return {view.data, static_cast<Index>(view.rows), static_cast<Index>(view.cols)};
}

void pack(const Eigen::Ref<const Matrix>& weights, Mixing& mixing) {
  constexpr auto kRows = static_cast<Index>(kPanelRows);
  mixing.common = static_cast<std::size_t>(weights.cols());
  for (Index first = 0; first < weights.rows(); first += kRows) {
    const auto panel = weights.middleRows(first, std::min(kRows, weights.rows() - first));
    Index columns = panel.cols();
    while (columns > 0 && panel.col(columns - 1).isZero(0)) --columns;
    mixing.panel_columns.push_back(static_cast<std::size_t>(columns));
    for (Index column = 0; column < columns; ++column) {
      for (Index row = 0; row < kRows; ++row) {
        mixing.panels.push_back(row < panel.rows() ? panel(row, column) : 0);
      }
    }
  }
}

void require_semidefinite(const Eigen::Map<const Matrix>& correlation) {
  const double lowest =
      Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(correlation, Eigen::EigenvaluesOnly)
          .eigenvalues()(0);
  if (lowest >= -kRounding) return;
  throw InputError("correlation is not positive semidefinite: its lowest eigenvalue is " +
                   support::show(lowest));
}

// Cholesky with the largest remaining variance as pivot, which stops at the matrix's rank.
void from_correlation(MatrixView<const double> view, const Control& control, Mixing& mixing) {
  require(view.rows == view.cols, "correlation must be square");
  support::require_at_most("correlation's size", static_cast<double>(view.rows), kMaxCorrelated);
  require("correlation", view.values(), support::Range::kFinite);
  const auto correlation = as_matrix(view);
  const Index size = correlation.rows();
  require((correlation - correlation.transpose()).isZero(kRounding),
          "correlation is not symmetric");
  require(correlation.diagonal().isOnes(kRounding), "correlation must have 1 on its diagonal");

  support::Heartbeat heartbeat(control);
  Eigen::VectorXi order = Eigen::VectorXi::LinSpaced(size, 0, static_cast<int>(size) - 1);
  Eigen::VectorXd left = Eigen::VectorXd::Ones(size);
  Matrix factor = Matrix::Zero(size, size);
  Index rank = 0;
  for (; rank < size; ++rank) {
    heartbeat.beat(0);
    Index pivot = 0;
    if (left.tail(size - rank).maxCoeff(&pivot) <= kRounding) break;
    pivot += rank;
    std::swap(order(rank), order(pivot));
    std::swap(left(rank), left(pivot));
    factor.row(rank).swap(factor.row(pivot));
    const Index below = size - rank - 1;
    factor(rank, rank) = std::sqrt(left(rank));
    const Eigen::VectorXd explained =
        factor.bottomLeftCorner(below, rank) * factor.row(rank).head(rank).transpose();
    const Eigen::VectorXd column =
        (correlation.row(order(rank))(order.tail(below)).transpose() - explained) /
        factor(rank, rank);
    factor.col(rank).tail(below) = column;
    left.tail(below) -= column.cwiseAbs2();
  }
  for (Index row = rank; row < size; ++row) {
    heartbeat.beat(0);
    const Eigen::VectorXd unexplained =
        correlation.row(order(row))(order.tail(size - row)).transpose() -
        factor.bottomLeftCorner(size - row, rank) * factor.row(row).head(rank).transpose();
    if (unexplained.isZero(kRounding)) continue;
    require_semidefinite(correlation);
    break;
  }
  factor.rowwise().normalize();
  pack(factor.leftCols(rank), mixing);

  auto& driver = mixing.driver_of_underlying;
  for (Index row = 0; row < size; ++row) {
    driver[static_cast<std::size_t>(order(row))] = static_cast<std::uint32_t>(row);
  }
  for (std::size_t i = 0; i < view.rows; ++i) {
    const auto twin = std::ranges::find_if(view.row(i), [](double x) { return x >= kPerfect; });
    if (twin != view.row(i).end()) driver[i] = driver[twin - view.row(i).begin()];
  }
}

void from_loadings(MatrixView<const double> view, Mixing& mixing) {
  require("loadings", view.values(), support::Range::kFinite);
  const auto loadings = as_matrix(view);
  pack(loadings, mixing);
  std::map<std::vector<double>, std::uint32_t> without_own_risk;
  for (std::uint32_t i = 0; i < view.rows; ++i) {
    const double explained = loadings.row(i).squaredNorm();
    if (explained > 1 + kRounding) {
      throw InputError("the squares of row " + std::to_string(i) + " of loadings sum to " +
                       support::show(explained) + ", more than 1");
    }
    mixing.own.push_back(std::sqrt(std::max(1 - explained, 0.0)));
    if (explained < kPerfect) continue;
    std::vector<double> row(view.row(i).begin(), view.row(i).end());
    mixing.driver_of_underlying[i] = without_own_risk.emplace(std::move(row), i).first->second;
  }
}

}  // namespace

Mixing make_mixing(std::span<const Line> lines, const Dependence& dependence,
                   const Control& control) {
  require(!lines.empty(), "there are no lines");
  require(dependence.correlation.empty() || dependence.loadings.empty(),
          "give correlation or loadings, not both");
  const std::size_t used = std::ranges::max(lines, {}, &Line::underlying).underlying + 1ULL;
  const auto given = dependence.correlation.empty() ? dependence.loadings : dependence.correlation;
  Mixing mixing;
  mixing.drivers = given.empty() ? used : given.rows;
  support::require_at_most("underlyings", static_cast<double>(mixing.drivers), kMaxUnderlyings);
  require(used <= mixing.drivers, "a line's underlying has no row in correlation or loadings");
  mixing.driver_of_underlying.resize(mixing.drivers);
  std::iota(mixing.driver_of_underlying.begin(), mixing.driver_of_underlying.end(), 0);
  if (!dependence.correlation.empty()) {
    from_correlation(dependence.correlation, control, mixing);
  } else if (!dependence.loadings.empty()) {
    from_loadings(dependence.loadings, mixing);
  } else {
    mixing.own.assign(mixing.drivers, 1);
  }
  return mixing;
}

std::vector<double> covariances_with(const Mixing& mixing, std::span<const double> weights) {
  using Panel = Eigen::Map<const Eigen::Matrix<double, kPanelRows, Eigen::Dynamic>>;
  using Rows = Eigen::Map<Eigen::Matrix<double, kPanelRows, 1>>;
  const std::size_t rows = std::max(mixing.drivers, mixing.panel_columns.size() * kPanelRows);
  std::vector<double> padded(rows), covariances(rows);
  std::ranges::copy(weights, padded.begin());
  const auto each_panel = [&](const auto& visit) {
    const double* start = mixing.panels.data();
    for (std::size_t panel = 0; panel < mixing.panel_columns.size(); ++panel) {
      const std::size_t columns = mixing.panel_columns[panel];
      visit(Panel(start, kPanelRows, static_cast<Index>(columns)), panel * kPanelRows);
      start += columns * kPanelRows;
    }
  };
  std::vector<double> on_common(mixing.common);
  each_panel([&](const Panel& panel, std::size_t row) {
    for (Index k = 0; k < panel.cols(); ++k) on_common[k] += panel.col(k).dot(Rows(&padded[row]));
  });
  each_panel([&](const Panel& panel, std::size_t row) {
    Eigen::Matrix<double, kPanelRows, 1> sum = decltype(sum)::Zero();
    for (Index k = 0; k < panel.cols(); ++k) sum += panel.col(k) * on_common[k];
    Rows{&covariances[row]} = sum;
  });
  for (std::size_t driver = 0; driver < mixing.own.size(); ++driver) {
    covariances[driver] += mixing.own[driver] * mixing.own[driver] * weights[driver];
  }
  covariances.resize(mixing.drivers);
  return covariances;
}

}  // namespace pdd::impairment
