"""One synthetic insurer's inventory, unchanged, through every job."""

from pathlib import Path

import polars as pl
import pytest

import pdd_native as pdd

FOLDER = Path(__file__).parents[1] / "data" / "insurer"
INVENTORY, CURVE, DATE = FOLDER / "inventory.csv", FOLDER / "curve.csv", "2024-12-31"
EUROS = pdd.io.ReadOptions(amounts_in="EUR")
CLASSES = {"1": "bond", "2": "bond", "3": "equity", "4": "fund", "7": "cash", "9": "property"}


@pytest.fixture(scope="module")
def truth():
    rows = pl.read_csv(INVENTORY).filter(unit_linked="non")
    rows = rows.select("isin", "cic", "canton", "valeur de marché").iter_rows()
    return {isin: (CLASSES[cic[2]], canton, value) for isin, cic, canton, value in rows}


def lines(table):
    rows = table.select("id", "asset_class", "canton", "market_value").iter_rows()
    return {row[0]: row[1:] for row in rows if row[1] != "unit_linked"}


def of_classes(truth, *classes):
    return {name: row for name, row in truth.items() if row[0] in classes}


def test_the_jobs_agree_on_every_line(truth):
    closing = pdd.assess(INVENTORY, FOLDER / "prices.csv", DATE, options=EUROS)
    valuation = pdd.value(INVENTORY, CURVE, date=DATE, by_line=True, options=EUROS)
    assert lines(pdd.read(INVENTORY, options=EUROS).table("lines")) == truth
    assert lines(pdd.scr(INVENTORY, CURVE, date=DATE).table("lines")) == truth
    assert lines(closing.table("lines")) == of_classes(truth, "equity", "fund", "property")
    assert lines(valuation.table("lines")) == of_classes(truth, "bond")
    assets = pdd.io.read_run(FOLDER / "run.toml").assets
    projected = zip(assets.asset_class, assets.canton, assets.market_value, strict=True)
    as_projected = {
        name: (kind.replace("fund", "equity"), *rest) for name, (kind, *rest) in truth.items()
    }
    assert dict(zip(assets.ids, projected, strict=True)) == as_projected


def test_the_scr_and_the_projection_lose_the_same():
    scr = pdd.scr(INVENTORY, CURVE, date=DATE, symmetric_adjustment=0.0286)
    items = dict(scr.table("regimes").select("item", "2015").iter_rows())
    run = pdd.io.read_run(FOLDER / "run.toml", overrides={"years": 1, "scenarios": "forward"})
    shocks = pdd.project(run).table("shocks")
    equity = 70e6 * 0.4186 + 110e6 * 0.5186 + 15e6 * 0.22
    for name, right in (("equity", equity), ("property", 57e6 * 0.25)):
        assert shocks.filter(shock=name)["loss"].sum() == pytest.approx(right)
    assert items["equity_type1"] + items["equity_type2"] == pytest.approx(equity)
    assert items["property"] == 57e6 * 0.25
