"""Estimates are printed to the digits that they have."""

import pytest

import pdd_native as pdd
from pdd_native._base.estimates import estimate


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (4_406_225.92, 3_539.06, "4,406,200"),
        (3_539.06, 3_539.06, "3,500"),
        (1.41134, 0.0061, "1.4113"),
        (12.3456, 0.0996, "12.35"),
        (-0.004, 3, "0.0"),
        (4_406_225.923, 1e-7, "4,406,225.92"),
        (4_406_225.923, 0, "4,406,225.92"),
    ],
)
def test_an_estimate_ends_at_the_second_digit_of_its_error(value, error, text):
    assert estimate(value, error) == text


def test_results_print_rounded_and_their_tables_are_not():
    line = pdd.Holdings(1e8, 1e8, 0.25)
    run = pdd.forecast(line, 0.02, 1, paths=100_000)
    assert 10_000 < run.standard_error[0] < 99_000
    assert repr(run).split("\n")[2].split()[2:4] == [
        f"{round(value[0], -3):,.0f}" for value in (run.expected, run.standard_error)
    ]
    assert run.table()["expected_provision"][0] == run.expected[0]
    assert "1,411,343.21" in repr(pdd.forecast(line, 0.02, 1, method="exact"))
    found = pdd.impairment.greeks(line, 0.02, 1, method="bridge", paths=10_000)
    assert 1e5 < found.total_vega_error[0] < 1e7
    assert repr(found).split("\n")[2].split()[3].endswith("0,000")
