#include <array>
#include <cmath>
#include <vector>

#include "check.hpp"
#include "pdd/optim/armijo.hpp"
#include "pdd/optim/least_squares.hpp"
#include "pdd/optim/quadratic.hpp"
#include "pdd/random.hpp"

namespace {

using namespace pdd::optim;

constexpr std::array kGeneral = {Method::automatic,     Method::interior_point,
                                 Method::active_set,    Method::augmented_lagrangian,
                                 Method::arrow_hurwicz, Method::uzawa};
const std::vector<double> kIdentity = {1, 0, 0, 1};

std::vector<double> normals(std::size_t rows, std::size_t cols) {
  std::vector<double> values(rows * cols);
  pdd::fill_normals(1, 0, 0, {values.data(), rows, cols});
  return values;
}

}  // namespace

TEST(least_squares_worked_case) {
  const std::vector<double> A = {3, 2, 1, 1}, b = {3, 2};
  for (const Method method : {Method::automatic, Method::projected_gradient}) {
    const Solution found = solve_nnls({.A = {A.data(), 2, 2}, .b = b}, {.method = method});
    CHECK(found.status == Status::solved);
    CHECK_NEAR(found.x[0], 0, 0);
    CHECK_NEAR(found.x[1], 1.6, 1e-8);
  }
}

TEST(least_squares_recovers_a_sparse_point_from_a_tall_matrix) {
  const std::size_t rows = 601, cols = 131;
  const std::vector<double> A = normals(rows, cols);
  std::vector<double> b(rows);
  for (std::size_t i = 0; i < rows; ++i) b[i] = 2 * A[i * cols + 5] + 3 * A[i * cols + 130];
  const Solution found = solve_nnls({.A = {A.data(), rows, cols}, .b = b}, {.history = true});
  CHECK(found.status == Status::solved);
  CHECK_NEAR(found.x[5], 2, 1e-13);
  CHECK_NEAR(found.x[130], 3, 1e-13);
}

// The nearest point to a on the simplex is max(a - t, 0), with t such that it sums to 1.
TEST(every_method_projects_on_the_simplex) {
  const std::size_t size = 37;
  std::vector<double> P(size * size), q(size, 1);
  for (std::size_t j = 0; j < size; ++j) P[j * size + j] = 1;
  q[0] = -1;
  q[1] = -0.5;
  const std::vector<double> ones(size, 1), zeros(size), one = {1};
  for (const Method method : kGeneral) {
    const Solution found = solve_qp(
        {.P = {P.data(), size, size}, .q = q, .A = {ones.data(), 1, size}, .b = one, .lb = zeros},
        {.method = method});
    CHECK(found.status == Status::solved);
    CHECK_NEAR(found.x[0], 0.75, 1e-7);
    CHECK_NEAR(found.y[0], 0.25, 1e-7);
    CHECK_NEAR(found.z_box[2], -1.25, 1e-7);
  }
}

TEST(methods_agree_on_dense_inequalities) {
  const std::size_t rows = 30, size = 9;
  const std::vector<double> G = normals(rows, size), q = normals(1, size), h(rows, 0.1);
  std::vector<double> P(size * size, 0.5);
  for (std::size_t j = 0; j < size; ++j) P[j * size + j] = 1;
  const QuadraticProgram program{{P.data(), size, size}, q, {G.data(), rows, size}, h};
  const double first = solve_qp(program).objective;
  CHECK(first < 0);
  for (const Method method : kGeneral) {
    CHECK_NEAR(solve_qp(program, {.method = method}).objective, first, 1e-7);
  }
}

TEST(problems_without_a_solution_come_with_proof) {
  const std::vector<double> G = {1, 0, -1, 0}, h = {0, -1e-4}, q = {0, -2}, flat = {1, 0, 0, 0};
  for (const Method method : kGeneral) {
    const Solution empty =
        solve_qp({{kIdentity.data(), 2, 2}, q, {G.data(), 2, 2}, h}, {.method = method});
    CHECK(empty.status == Status::infeasible);
    CHECK_NEAR(empty.z[0], 1e4, 1e-6);
    const Solution endless = solve_qp({{flat.data(), 2, 2}, q}, {.method = method});
    CHECK(endless.status == Status::unbounded);
    CHECK_NEAR(endless.ray.at(1), 0.5, 1e-12);
  }
}

TEST(a_long_solve_can_be_cancelled) {
  const std::vector<double> q = {1, 1};
  const Settings endless{
      .method = Method::arrow_hurwicz, .max_iterations = 1LL << 50, .step = 1e-14};
  bool cancelled = false;
  try {
    solve_qp({{kIdentity.data(), 2, 2}, q}, endless, {},
             {.progress = [](double) { return false; }});
  } catch (const pdd::Cancelled&) {
    cancelled = true;
  }
  CHECK(cancelled);
}

TEST(solvers_refuse_bad_input) {
  const std::vector<double> q = {1, 1}, saddle = {1, 2, 2, 1}, hole = {1, NAN};
  CHECK_REFUSED("semidefinite", solve_qp({{saddle.data(), 2, 2}, q}));
  CHECK_REFUSED("q[1]", solve_qp({{kIdentity.data(), 2, 2}, hole}));
  CHECK_REFUSED("b[1]", solve_nnls({{kIdentity.data(), 2, 2}, hole}));
  CHECK_REFUSED("uzawa", method_named("simplex"));
  CHECK(name(method_named("arrow-hurwicz")) == "arrow-hurwicz");
}

TEST(armijo_halves_until_the_function_falls) {
  const std::vector<double> x = {1}, gradient = {20};
  const ArmijoStep found =
      armijo_search({[](std::span<const double> at) { return 10 * at[0] * at[0]; }, x, gradient});
  CHECK_NEAR(found.step, 0.0625, 0);
  CHECK_NEAR(found.value, 0.625, 0);
}
