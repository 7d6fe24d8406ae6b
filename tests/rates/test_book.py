import datetime as dt
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pdd_native import InputError, rates
from pdd_native.rates import Book, Curve

CURVE = Curve([1, 10], [0.02, 0.03])


def test_random_loans_are_seeded_in_range_and_independent():
    book = rates.random_loans(20_000, seed=3)
    assert_array_equal(rates.random_loans(50, seed=3).coupon, book.coupon[:50])
    assert not np.array_equal(rates.random_loans(50, seed=4).coupon, book.coupon[:50])
    assert_allclose([book.nominal.min(), book.nominal.max()], [1e6, 250e6], atol=2e5)
    assert_allclose([book.coupon.min(), book.coupon.max()], [0.01, 0.10], atol=1e-4)
    assert set(book.maturity) == set(range(5, 21))
    correlation = np.corrcoef([book.nominal, book.coupon, book.maturity])
    assert_allclose(correlation, np.eye(3), atol=4 / np.sqrt(20_000))
    fixed = rates.random_loans(2, nominal=(5, 5), coupon=(0, 0), maturity=(2, 2))
    assert rates.cash_flows(fixed).amount.tolist() == [0, 5, 0, 5]


@pytest.mark.parametrize(
    "dates",
    [
        ["2025-12-31"],
        [dt.date(2025, 12, 31)],
        np.array(["2025-12-31"], "datetime64[ns]"),
        pd.Series(pd.to_datetime(["2025-12-31"])),
        pl.Series([dt.date(2025, 12, 31)]),
    ],
)
def test_dates_in_any_usual_form(dates):
    assert Book(1, 0, dates, valuation_date="2024-12-31").maturity.tolist() == [1]


def test_matured_lines_and_empty_books_are_worth_nothing():
    book = Book(100, 0.03, ["2020-01-01", "2024-12-31", 0], valuation_date="2024-12-31")
    assert rates.present_values(book, CURVE).tolist() == [0, 0, 0]
    for nothing in (book, Book([], [], []), Book.concat([]), Book.from_cash_flows([], [])):
        result = rates.value(nothing, CURVE, shocks=rates.Shocks.solvency2(), by_line=True)
        assert (result.present_value, result.duration, result.pnl.tolist()) == (0, None, [0, 0])


def test_a_maturity_rounded_when_typed_gains_no_coupon():
    assert len(rates.cash_flows(Book(100, 0.03, 0.6667, frequency=12)).time) == 8


def test_a_line_between_coupons_pays_them_whole_and_accrues():
    book = Book(100, 0.04, 1.25, redemption=1.1)
    assert_allclose(rates.cash_flows(book).amount, [4, 114])
    assert_allclose(rates.accrued_interest(book), 3)


def test_floating_lines_accrue_at_their_fixing_or_else_the_short_rate():
    kinds = ["floating", "payer_swap", "receiver_swap", "floating"]
    book = Book(100, 0.01, 1.5, kind=kinds, fixing=[0.03, 0.03, 0.03, np.nan])
    unfixed = 100 * (0.005 + 1.02**0.5 - 1)
    assert_allclose(rates.accrued_interest(book, curve=CURVE), [2, 1, -1, unfixed])
    with pytest.raises(InputError, match="curve is needed"):
        rates.cash_flows(book)


def test_a_dated_annuity_repays_its_debt_exactly():
    terms = {"frequency": 4, "day_count": "ACT/360", "valuation_date": "2024-03-01"}
    book = Book(1000, 0.07, "2029-05-31", kind="annuity", start_date="2024-03-01", **terms)
    flows = rates.cash_flows(book)
    debt = 1000
    for days, paid in zip(np.diff(flows.time * 365, prepend=0), flows.amount, strict=True):
        debt = debt * (1 + 0.07 * days / 360) - paid
    assert debt == pytest.approx(0, abs=1e-9)
    assert np.ptp(flows.amount) == 0


def test_start_dates_in_the_past_and_the_future():
    book = Book(
        100,
        0.05,
        "2028-06-30",
        kind=["zero", "zero", "bullet", "floating"],
        start_date=["2018-06-30", None, "2026-06-30", "2026-06-30"],
        valuation_date="2024-06-30",
    )
    flows = rates.cash_flows(book, curve=CURVE)
    assert_allclose(flows.amount[:4], [100 * 1.05**10, 100 * 1.05**4, 5, 105])
    assert_allclose(flows.amount[4], 5 + 100 * CURVE.forward_rate(2, 3))
    by_line = np.bincount(flows.line, flows.amount * CURVE.discount(flows.time))
    assert_allclose(rates.present_values(book, CURVE), by_line)
    assert_allclose(rates.dirty_price_from_yield(book.take(2), 0.05), 100 / 1.05**2)
    assert not rates.accrued_interest(book).any()


def test_take_scale_and_concat_keep_each_lines_flows():
    given = Book.from_cash_flows([2, 5, 1, 3], [20, 50, 10, 30], ids=["a", "b", "a", "c"])
    dated = Book(100, 0.03, "2030-01-15", ids=["d"], valuation_date="2024-12-31")
    book = Book.concat([given, dated, rates.random_loans(2)])
    assert book.ids == ("a", "b", "c", "d", "L5", "L6")
    part = book.take([2, 3, 0]).scaled([2, -1, 3])
    values = rates.present_values(book, CURVE)
    assert values[0] == pytest.approx(CURVE.discount([1, 2]) @ [10, 20])
    assert_allclose(rates.present_values(part, CURVE), values[[2, 3, 0]] * [2, -1, 3])
    assert part.tables()["book"]["nominal"].tolist() == [60, -100, 30, 60]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"kind": ["bullet", "bulet"]}, r"kind\[1\].*Did you mean 'bullet'"),
        ({"coupon": [0.03, 3]}, "coupon of 'b' must be a decimal"),
        ({"nominal": [1, np.nan]}, "nominal of 'b'"),
        ({"maturity": [1, 2030]}, "maturity of 'b'"),
        ({"maturity": [-1, 2]}, "maturity of 'a'"),
        ({"maturity": [1, None]}, "maturity of 'b'"),
        ({"maturity": "2030-01-01"}, "needs a valuation date"),
        ({"maturity": "soon"}, "maturity must be a date"),
        ({"frequency": [1, 3]}, "frequency of 'b'"),
        ({"frequency": 257}, "frequency of 'a'"),
        ({"fixing": 0.01}, "fixing of 'a'"),
        ({"start_date": "2020-01-01"}, "start_date of 'a'"),
        ({"coupon": [0.01] * 3}, "coupon must be one value or one a line"),
        ({"ids": ["a", "a"]}, "twice"),
    ],
)
def test_bad_lines_are_refused_by_name(changes, words):
    terms = {"nominal": 100, "coupon": 0.03, "maturity": 5, "ids": ["a", "b"]} | changes
    with pytest.raises(InputError, match=words) as raised:
        Book(**terms)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_book_keeps_its_own_copy_and_pickles():
    nominal = np.array([1.0, 2.0])
    book = Book(nominal, 0.03, 5)
    nominal[0] = 9
    copy = pickle.loads(pickle.dumps(book))
    assert copy.nominal.tolist() == [1, 2]
    assert not copy.nominal.flags.writeable
    assert repr(copy) == "Book(2 bullet, up to 5 years)"
