"""A chain of closings against a plain ledger: every figure is equal, or its line is in review."""

import numpy as np
import pandas as pd
import pytest

import pdd_native as pdd
from oracles.ledger import FIGURES, Ledger

DATES = [f"{year}-{day}" for year in (2021, 2022, 2023) for day in ("06-30", "12-31")]
DATES.append("2024-06-30")
MOVEMENTS = {"likely_move", "sale_may_be_hidden", "split_not_given", "previous_undated"}


def synthetic_closes(seed, shares=30):
    days = pd.bdate_range("2020-06-01", DATES[-1])
    moves = np.random.default_rng(seed).normal(-3e-4, 0.015, (len(days), shares))
    return pd.DataFrame(50 * np.exp(moves.cumsum(axis=0)), days, [f"S{n}" for n in range(shares)])


def inventory(lots, costs, by_lot):
    if not by_lot:
        sums = dict.fromkeys(("quantity", "cost", "provision"), "sum")
        lots = lots.groupby(["id", "canton", "currency"], as_index=False).agg(
            sums | {"acquired": lambda days: min(days.dropna(), default=None)}
        )
    net = (lots["cost"] - lots["provision"]).round(2)
    amounts = {
        "gross": {"book_value": lots["cost"].round(2)},
        "net and provision": {"VNC": net, "PDD": lots["provision"].round(2)},
        "net": {"VNC": net},
    }
    return lots.drop(columns=["cost", "provision"]).assign(**amounts[costs])


def wrong_lines(result, truth):
    """Quantities count on the lines that have a provision to follow."""
    found = {(x["id"], x["canton"]): x for x in result.table("roll_forward").to_dicts()}
    wrong = set()
    for line in truth.keys() | found.keys():
        right = truth.get(line, dict.fromkeys(FIGURES, 0))
        names = FIGURES if right["opening_provision"] > 1e-6 else FIGURES[:5]
        given = [found.get(line, {}).get(name) or 0 for name in names]
        if given != pytest.approx([right[name] for name in names], abs=0.1):
            wrong.add(line)
    return wrong


def book(ledger, closing, previous, costs, by_lot, declared):
    prices, splits = ledger.prices(), ledger.split_table()
    return pdd.assess(
        inventory(closing.lots, costs, by_lot),
        pdd.impairment.PriceHistory(prices.index, prices.columns, prices.to_numpy()),
        closing.date,
        rule=pdd.Rule(carry=ledger.carry and previous is not None),
        fx={"USD": ledger.dollar[: pd.Timestamp(closing.date)].iloc[-1]},
        splits=splits.assign(in_prices=False) if declared else splits,
        previous=previous,
        transfers=closing.transfers if declared and len(closing.transfers) else None,
        options=pdd.io.ReadOptions(amounts_in="local"),
    )


def chain(ledger, dates, forms):
    """For each later closing: the truth, the result on whole data, and that on each form."""
    previous = None
    for closing in ledger.closings(dates):
        whole = book(ledger, closing, previous, "net", True, True)
        if previous is not None:
            yield closing.truth, whole, {x: book(ledger, closing, previous, *x) for x in forms}
        previous = whole


def in_review(result):
    """For its movements: a doubt about its prices would be no excuse."""
    notes = (x for x in result.notes if x.code in (*MOVEMENTS, "split_unsure"))
    return {line for note in notes for line in zip(note.lines, note.cantons, strict=True)}


@pytest.mark.parametrize(
    ("seed", "forms"),
    [
        (0, [("gross", True, False), ("net and provision", False, True), ("net", False, False)]),
        (1, [("gross", False, False), ("net and provision", True, False), ("net", True, False)]),
    ],
)
def test_every_figure_is_equal_or_its_line_is_in_review(seed, forms):
    ledger = Ledger(synthetic_closes(seed), seed, carry=seed % 2 == 1)
    seen = dict.fromkeys(FIGURES, 0.0)
    for truth, whole, others in chain(ledger, DATES, forms):
        assert wrong_lines(whole, truth) == set()
        assert not MOVEMENTS & {note.code for note in whole.notes}
        for form, result in others.items():
            assert wrong_lines(result, truth) <= in_review(result), form
            assert len(in_review(result)) < 0.6 * len(truth)
        for line in (line for line in truth.values() if line["opening_provision"] > 0):
            seen = {name: seen[name] + abs(line[name]) for name in FIGURES}
    assert all(seen.values())
