"""Every method on programs whose answer is known by construction or from another solver."""

import numpy as np
import piqp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from oracles import programs
from pdd_native.optim import solve_qp

GENERAL = ["auto", "interior-point", "active-set", "augmented-lagrangian", "uzawa", "arrow-hurwicz"]
every_method = pytest.mark.parametrize("method", [*GENERAL, "projected-gradient"])
general_methods = pytest.mark.parametrize("method", GENERAL)
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
seeds, digits = st.integers(0, 10_000), st.sampled_from([0, 3, 8])


def suited(method):
    return {"rows": method != "projected-gradient"}


@every_method
@seeded
@given(seed=seeds, digits=digits)
def test_planted_optimum_is_found_in_any_units(method, seed, digits):
    program, x = programs.planted(seed, **suited(method))
    changed, units = programs.in_other_units(program, seed, digits)
    found = solve_qp(**changed, method=method)
    assert found.status == "solved"
    assert programs.violation(program, found.x * units) < 1e-6
    expected = programs.objective(program, x)
    assert programs.objective(program, found.x * units) == pytest.approx(
        expected, rel=1e-6, abs=1e-6
    )


@every_method
@seeded
@given(seed=seeds, limit=st.sampled_from([0, 1, 3, 10, 100, None]))
def test_reported_figures_are_those_of_the_point_and_solved_is_true(method, seed, limit):
    program, x = programs.planted(seed, **suited(method))
    found = solve_qp(**program, method=method, max_iterations=limit)
    gradient = program["P"] @ found.x + program["q"] + programs.combined_normals(program, found)
    rounding = 1e-13 * (100 + abs(found.z).sum() + abs(found.y).sum())
    assert found.objective == pytest.approx(programs.objective(program, found.x), abs=rounding)
    assert found.primal_residual == pytest.approx(
        programs.violation(program, found.x), abs=rounding
    )
    assert found.dual_residual == pytest.approx(abs(gradient).max(), abs=rounding)
    assert (found.z >= 0).all()
    assert limit is None or found.iterations <= limit
    assert found.status in ("solved", "iteration_limit")
    if found.status == "solved":
        dual = -0.5 * found.x @ program["P"] @ found.x - programs.combined_limits(program, found)
        expected = pytest.approx(programs.objective(program, x), rel=1e-6, abs=1e-6)
        assert (found.objective, dual) == (expected, expected)


@general_methods
@seeded
@given(seed=seeds)
def test_infeasible_comes_with_a_certificate(method, seed):
    program = programs.contradicted(seed)
    found = solve_qp(**program, method=method)
    assert (found.status, found.objective) == ("infeasible", np.inf)
    assert (found.z >= 0).all()
    assert programs.combined_limits(program, found) == pytest.approx(-1)
    size = abs(found.z).sum() + abs(found.y).sum()
    assert abs(programs.combined_normals(program, found)).max() < 1e-10 * size


@every_method
@seeded
@given(seed=seeds)
def test_unbounded_comes_with_a_feasible_point_and_a_ray(method, seed):
    program = programs.bottomless(seed, **suited(method))
    found = solve_qp(**program, method=method)
    assert (found.status, found.objective) == ("unbounded", -np.inf)
    assert program["q"] @ found.ray == pytest.approx(-1)
    length = abs(found.ray).max()
    assert abs(program["P"] @ found.ray).max() < 1e-9 * length
    for distance in (0, 100 / length):
        assert programs.violation(program, found.x + distance * found.ray) < 1e-6


@pytest.mark.parametrize(("method", "seed"), [("active-set", 42), ("projected-gradient", 36)])
def test_rounding_at_a_runaway_point_does_not_pass_for_optimal(method, seed):
    program = programs.bottomless(seed, **suited(method))
    changed, _ = programs.in_other_units(program, seed, {42: 8, 36: 0}[seed])
    assert solve_qp(**changed, method=method).status == "unbounded"


@pytest.mark.parametrize("method", GENERAL[:4])
@pytest.mark.parametrize(
    ("size", "rank", "density"), [(150, 20, 0.03), (80, 90, 1), (120, 0, 0.05)]
)
def test_larger_programs_agree_with_piqp(method, size, rank, density):
    program, _ = programs.planted(size + 1, size=size, rank=rank, density=density)
    peer = piqp.SparseSolver()
    P, A, G = (sparse.csc_matrix(program[name]) for name in "PAG")
    peer.setup(
        P, program["q"], A, program["b"], G, None, program["h"], program["lb"], program["ub"]
    )
    assert peer.solve() == piqp.PIQP_SOLVED
    found = solve_qp(**program, method=method)
    assert found.status == "solved"
    assert found.objective == pytest.approx(peer.result.info.primal_obj, rel=1e-7)


@every_method
def test_warm_start_saves_iterations(method):
    program, _ = programs.planted(5, size=30, rank=40, **suited(method))
    first = solve_qp(**program, method=method)
    assert solve_qp(**program, method=method, start=first).iterations == 0
    moved = program | {"q": program["q"] * (1 + 1e-5)}
    cold, warm = (solve_qp(**moved, method=method, start=start) for start in (None, first))
    assert warm.status == "solved"
    assert warm.iterations < cold.iterations
    np.testing.assert_allclose(warm.x, cold.x, atol=1e-5)
