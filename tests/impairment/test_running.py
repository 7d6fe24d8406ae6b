"""Threads, processes, vector levels, progress and Ctrl-C."""

import json
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import pdd_native as pdd

LINES = ([100, 80, 60], [100, 90, 70], [0.25, 0.3, 0.35], 0.02, 4)
CASES = [
    {},
    {"correlation": 0.4, "levels": [0.5, 0.99], "antithetic": True},
    {"method": "naive", "steps": 3, "rule": pdd.Rule(carry=True)},
    {"target_error": 0.2, "paths": 10**6},
]


def figures(**settings):
    run = pdd.simulate_impairment(*LINES, **{"paths": 10_007} | settings)
    return {name: run.table(name).rows() for name in run.tables()}


def python(code, **environment):
    return subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, capture_output=True, text=True
    )


@pytest.mark.parametrize("case", CASES)
def test_one_seed_gives_the_same_bits_on_any_threads(case):
    alone = figures(threads=1, **case)
    assert all(figures(threads=threads, **case) == alone for threads in (2, 3, 7))
    assert figures(seed=1, **case) != alone


def test_any_executor_gives_the_same_bits():
    spawned = ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn"))
    with spawned, ThreadPoolExecutor(3) as threads:
        for case in CASES:
            assert (
                figures(executor=spawned, **case)
                == figures(executor=threads, **case)
                == figures(**case)
            )


def test_a_forked_child_can_run_after_its_parent_used_threads():
    code = """
import os, pdd_native as pdd
def run():
    return pdd.simulate_impairment(100, 100, 0.25, 0.02, 3, paths=50_000, threads=3).cumulative
before = run()
if os.fork() == 0:
    os._exit(7 if run() == before else 1)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert python(code).stdout == "7\n"


@pytest.mark.parametrize("level", ["baseline", "avx2", "avx512"])
def test_vector_levels_agree_to_rounding(level):
    code = f"""
import pdd_native as pdd
plain = pdd.simulate_impairment(*{LINES}, paths=10_007)
tail = pdd.simulate_impairment(*{LINES}, paths=10_007, levels=0.99, correlation=-0.3)
exact = pdd.simulate_impairment(*{LINES}, method="exact")
values = [x.tolist() for x in (plain.expected, tail.shortfall[0], exact.expected)]
"""
    done = python(code + "print(values)", PDD_VECTOR_LEVEL=level)
    if "this processor lacks that level" in done.stderr:
        pytest.skip(f"no {level} on this processor")
    here = {}
    exec(code, here)
    np.testing.assert_allclose(json.loads(done.stdout), here["values"], rtol=1e-12)


def test_an_unknown_vector_level_is_named():
    done = python(
        "import pdd_native as p; p.expected_impairment(1, 1, .2, 0, 1)", PDD_VECTOR_LEVEL="sse9"
    )
    assert "PDD_VECTOR_LEVEL=sse9: expected baseline, avx2 or avx512" in done.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_run_and_the_next_call_works(threads):
    reported = []

    def interrupt(fraction):
        reported.append(fraction)
        if len(reported) == 3:
            signal.raise_signal(signal.SIGINT)

    before = figures()
    with pytest.raises(KeyboardInterrupt):
        pdd.simulate_impairment(*LINES, paths=4 * 10**9, threads=threads, progress=interrupt)
    assert len(reported) == 3 and 0 < reported[0] <= reported[2] < 1
    assert figures() == before


def test_a_signal_is_heard_without_a_progress_function():
    code = """
import os, signal, threading, pdd_native as pdd
threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    pdd.simulate_impairment([100] * 1000, 100, 0.25, 0.02, 50, paths=4 * 10**9)
except KeyboardInterrupt:
    print("stopped")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert done.stdout == "stopped\n"
