"""Inputs and results are frozen, print, give tables, and cross to a spawned process and back."""

import copy
import dataclasses
import json
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest

import pdd_native as pdd
from pdd_native import impairment


@pytest.fixture(scope="module")
def objects():
    days = np.arange("2024-01-01", "2025-01-01", dtype="datetime64[D]")
    closes = impairment.simulate_paths([60, 100], 0.2, 0, np.arange(366) / 365, paths=1)[0]
    prices = impairment.PriceHistory(days, ["a", "b"], closes)
    lots = pdd.Holdings(None, 1000, ids=["a", "b"], quantity=10, provision=[300, 0])
    lines = lots.priced(prices, "2024-12-31")
    longer = np.arange("2019-12-31", "2025-01-01", dtype="datetime64[D]")
    years = np.arange(len(longer)) / 365
    past = impairment.PriceHistory(
        longer, list("abcde"), impairment.simulate_paths(100, 0.3, 0, years, paths=5).T
    )
    return [
        impairment.replay(lines, past, paths=2000),
        impairment.backtest(past, every=12, paths=2000),
        pdd.Rule(carry=True, observations=126),
        prices,
        lines,
        impairment.estimate_correlation(prices),
        impairment.estimate_factor_model(prices, 1),
        pdd.assess(lots, prices, "2024-12-31"),
        impairment.coming_closing(lots, prices, "2024-10-15", "2024-12-31"),
        pdd.forecast(lines, 0.02, 2, paths=1000, levels=0.9, correlation=0.5),
        impairment.prepare(lots, prices),
        impairment.prepare(lots, prices).forecast(0.02, paths=1000),
        impairment.greeks(lines, 0.02, 2),
        impairment.what_if(lines, 0.02, 2, price_shocks=[-0.1, 0.1]),
        impairment.model_points(lines, 0.02, 2, size=np.int64(1)),
        impairment.convergence_study(lines, 0.02, 1, steps=2, paths=1000),
    ]


def test_the_list_holds_every_public_class(objects):
    classes = {name for name in impairment.__all__ if name[0].isupper()}
    assert {type(item).__name__ for item in objects} == classes


def test_a_spawned_process_returns_them_whole_and_frozen(objects):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        returned = pool.submit(copy.copy, objects).result()
    for sent, back in zip(objects, returned, strict=True):
        assert repr(back) == repr(sent) and repr(back).startswith(type(sent).__name__)
        np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(sent))
        for item in (sent, back):
            for field in dataclasses.fields(item):
                value = getattr(item, field.name)
                assert not isinstance(value, np.ndarray) or not value.flags.writeable
                with pytest.raises(dataclasses.FrozenInstanceError):
                    setattr(item, field.name, value)


def test_results_give_tables_and_say_how_they_were_made(objects):
    for result in (item for item in objects if hasattr(item, "provenance")):
        assert all(len(result.table(name)) for name in result.tables().keys() - {"review"})
        record = json.loads(json.dumps(dataclasses.asdict(result.provenance)))
        assert record["version"] == pdd.__version__
        assert record["settings"]["rule"]["barrier"] == 0.8
        source = "prices" if isinstance(result, impairment.Backtest) else "holdings"
        assert len(record["inputs"][source]) == 64


def test_inputs_do_not_follow_later_changes_to_the_caller_s_arrays():
    values = np.array([100.0, 90.0])
    lines = pdd.Holdings(values, 100, 0.2)
    values[0] = -1
    assert lines.market_value.tolist() == [100, 90]
