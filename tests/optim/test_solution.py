"""Limits, interruption, history, and the result as an object."""

import _thread
import dataclasses
import pickle
import threading

import numpy as np
import pytest

from oracles import programs
from pdd_native.optim import ArmijoRule, armijo_search, solve_nnls, solve_qp

GENERAL = ["auto", "interior-point", "active-set", "augmented-lagrangian", "uzawa", "arrow-hurwicz"]
PROGRAM, _ = programs.planted(5, size=30, rank=40)
FOREVER = {"step": 1e-12, "max_iterations": 10**14}


def endless_qp(**options):
    return solve_qp(**PROGRAM, method="arrow-hurwicz", **FOREVER, **options)


def endless_fit(**options):
    return solve_nnls(PROGRAM["P"], PROGRAM["q"], method="projected-gradient", **FOREVER, **options)


@pytest.mark.parametrize("method", GENERAL)
def test_limits(method):
    stopped = solve_qp(**PROGRAM, method=method, max_iterations=2)
    assert (stopped.status, stopped.iterations) == ("iteration_limit", 2)
    assert solve_qp(**PROGRAM, method=method, time_limit=0).status == "time_limit"


@pytest.mark.parametrize("solve", [endless_qp, endless_fit])
def test_time_limit_and_progress_in_a_long_solve(solve):
    seen = []
    assert solve(time_limit=0.2, progress=seen.append).status == "time_limit"
    assert seen
    assert all(0 <= fraction <= 1 for fraction in seen)


@pytest.mark.parametrize("solve", [endless_qp, endless_fit])
def test_ctrl_c_stops_a_long_solve(solve):
    timer = threading.Timer(0.1, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        solve()
    timer.join()


@pytest.mark.parametrize("method", GENERAL)
def test_history_runs_from_the_start_to_the_answer_and_changes_nothing(method):
    plain, found = (solve_qp(**PROGRAM, method=method, history=keep) for keep in (False, True))
    assert plain.history is None
    np.testing.assert_array_equal(plain.x, found.x)
    steps = found.history["iteration"]
    assert (steps[0], steps[-1]) == (0, found.iterations)
    assert (np.diff(steps) > 0).all()
    assert found.history["objective"][-1] == found.objective
    assert found.history["relative_error"][-1] <= 1e-8 < found.history["relative_error"][0]


def test_long_history_is_thinned():
    found = solve_qp(
        [[1]], [-1], method="arrow-hurwicz", step=1e-9, max_iterations=10**6, history=True
    )
    assert 100 < len(found.history["iteration"]) < 3000


def test_tolerance_sets_the_effort():
    loose, tight = (solve_qp(**PROGRAM, method="uzawa", tolerance=t) for t in (1e-3, 1e-10))
    assert loose.iterations < tight.iterations
    assert tight.relative_error <= 1e-10 < loose.relative_error <= 1e-3


def test_results_are_frozen_and_survive_pickling():
    found = solve_qp(**PROGRAM, history=True)
    copy = pickle.loads(pickle.dumps(found))
    assert (repr(copy), copy.provenance) == (repr(found), found.provenance)
    assert repr(copy).startswith("Solution: solved after")
    for name in ("variables", "constraints", "history"):
        assert copy.table(name).equals(found.table(name))
    for array in (copy.x, copy.history["objective"]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        copy.status = "stalled"
    rule = ArmijoRule(shrink=0.1)
    assert pickle.loads(pickle.dumps(rule)) == rule
    step = armijo_search(lambda x: x @ x, [1], [2], rule=rule)
    assert repr(pickle.loads(pickle.dumps(step))) == repr(step)


def test_checksum_sees_where_a_sparse_entry_is():
    def checksum(column):
        G = np.zeros((100, 100))
        G[0, column] = 1
        return solve_qp(np.eye(100), np.ones(100), G, np.ones(100)).provenance.inputs["problem"]

    assert checksum(3) == checksum(3) != checksum(4)
