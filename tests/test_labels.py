"""pandas Series are matched by label, never by position."""

import numpy as np
import pandas as pd
import pytest

import pdd_native as pdd

VALUE = pd.Series({"A": 70.0, "B": 300.0})
COST = pd.Series({"B": 200.0, "A": 100.0})


def test_holdings_take_their_order_and_ids_from_the_labels():
    holdings = pdd.Holdings(VALUE, COST)
    assert holdings.ids == ("A", "B")
    assert holdings.book_value.tolist() == [100, 200]


@pytest.mark.parametrize("ids", [["B", "A"], iter("BA"), pd.Series(["B", "A"])])
def test_ids_set_the_order(ids):
    holdings = pdd.Holdings(VALUE, COST, ids=ids)
    assert holdings.market_value.tolist() == [300, 70]
    assert holdings.book_value.tolist() == [200, 100]


def test_columns_of_one_frame_stay_together_however_it_is_sorted():
    frame = pd.DataFrame({"id": [1, 7, 5], "value": [3.0, 1, 2], "cost": [30.0, 10, 20]})
    ranked = frame.sort_values("value")
    holdings = pdd.Holdings(ranked["value"], frame["cost"], ids=frame["id"])
    assert holdings.ids == ("7", "5", "1")
    assert holdings.book_value.tolist() == [10, 20, 30]


def test_formulas_simulations_books_and_assets_match_too():
    plain = pdd.expected_impairment([70, 300], [100, 200], 0.25, [0.01, 0.05], 1)
    rate = pd.Series({"B": 0.05, "A": 0.01})
    assert pdd.expected_impairment(VALUE, COST, 0.25, rate, 1).tolist() == plain.tolist()
    run = pdd.simulate_impairment(VALUE, COST, 0.25, rate, 1, method="exact")
    np.testing.assert_allclose(run.line_expected[0], plain)
    run = pdd.forecast(pdd.Holdings(VALUE, COST, 0.25), rate, 1, method="exact")
    np.testing.assert_allclose(run.line_expected[0], plain)
    assert pdd.impairment.provision(VALUE, COST, VALUE).tolist() == [30, 0]
    assert pdd.Book(VALUE, rate, 5).coupon.tolist() == [0.01, 0.05]
    assert pdd.alm.Assets("equity", VALUE, COST).book_value.tolist() == [100, 200]


def test_labels_that_differ_are_refused():
    with pytest.raises(pdd.InputError, match="book_value has no label 'B', unlike market_value"):
        pdd.Holdings(VALUE, pd.Series({"A": 100.0, "C": 200.0}))
