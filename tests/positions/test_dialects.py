"""However an insurer writes its inventory, every job gives the truth or asks."""

import numpy as np
import pytest

import pdd_native as pdd
from oracles import dialects
from oracles.dialects import DATE, RATE
from pdd_native import alm, io

CURVE = pdd.Curve([1], [RATE])


def truth(lots):
    held = [lot for lot in lots if not lot.linked]
    tested = [lot for lot in held if lot.kind in ("equity", "fund", "property")]

    def worth(*kinds):
        return sum(lot.euros(lot.value) for lot in held if lot.kind in kinds)

    def bond(lot):
        discount = (1 + RATE) ** -np.arange(1.0, lot.years + 1)
        return 100 * lot.quantity * (lot.coupon * discount.sum() + discount[-1])

    cost, opening = (sum(x.euros(getattr(x, name)) for x in held) for name in ("cost", "provision"))
    losses = [0.39 * worth("equity") + 0.49 * worth("fund"), 0.25 * worth("property")]
    return {
        "read": [worth(*dialects.LABELS), cost],
        "assess": [
            sum(x.euros(x.cost - x.value) for x in tested if x.value < 0.8 * x.cost),
            opening,
        ],
        "value": [sum(bond(lot) for lot in held if lot.kind == "bond")],
        "scr": [worth(*dialects.LABELS), *losses],
        "project": [worth(*dialects.LABELS), cost, opening, *losses],
    }


def read(path, lots, options):
    result = pdd.read(path, options=options)
    totals = result.table("totals")
    totals = totals.filter(totals["asset_class"] != "unit_linked")
    return [totals["market_value"].sum(), totals["book_value"].sum()], result.notes


def assess(path, lots, options):
    result = pdd.assess(path, dialects.prices(lots), DATE, fx=options.fx, options=options)
    opening = result.opening_provision
    return [result.provision, 0 if opening is None else opening.sum()], result.notes


def value(path, lots, options):
    result = pdd.value(path, CURVE, options=options)
    return [result.present_value], result.notes


def scr(path, lots, options):
    result = pdd.scr(path, CURVE, options=options)
    items = dict(result.table("regimes").select("item", "2015").iter_rows())
    equity = items["equity_type1"] + items["equity_type2"]
    return [result.assets, equity, items["property"]], result.notes


def project(path, lots, options):
    with io.record_inputs() as log:
        assets = io.read_assets(path, options=options)
    shocks = [x for x in alm.solvency2_shocks(CURVE) if x.name in ("equity", "property")]
    losses = alm.project(alm.Run(assets, CURVE, 1, shocks=shocks)).table("shocks")
    found = [assets.market_value.sum(), assets.book_value.sum(), assets.pdd.sum()]
    return [*found, *(losses.filter(shock=x.name)["loss"].sum() for x in shocks)], log.notes


def questions(path, seed, oddity=None, layout=None):
    """The jobs that asked. Any other must have given the truth."""
    random = np.random.default_rng(seed)
    unsaid = oddity is not None and oddity.startswith("unsaid")
    currencies = oddity if unsaid else str(random.choice(dialects.CURRENCIES))
    lots = dialects.insurer(random, foreign=currencies != "euros only")
    text, amounts_in = dialects.write(lots, random, currencies, oddity)
    path.write_text(text, encoding="utf-8")
    # With odd files, the user may not even know that rates are needed.
    has_rates = currencies != "euros only" and not (unsaid and seed % 2)
    fx = dialects.write_rates(path.with_name("rates.csv")) if has_rates else None
    options, asked = io.ReadOptions(amounts_in=amounts_in, fx=fx), []
    if layout is not None:
        pdd.read(path, save=layout, options=options)
        options = io.ReadOptions(layout=layout, fx=fx)
    for job in (read, assess, value, scr, project):
        try:
            found, notes = job(path, lots, options)
        except pdd.InputError as error:
            asked.append(f"{job.__name__}: {error}")
            continue
        if doubts := [note for note in notes if note.severity == "review"]:
            asked.append(f"{job.__name__}: {doubts[0]}")
        else:
            assert found == pytest.approx(truth(lots)[job.__name__], rel=1e-7), (job, seed, text)
    return asked


def test_nine_ordinary_dialects_in_ten_need_no_question(tmp_path):
    asked = {seed: questions(tmp_path / "inventory.csv", seed) for seed in range(20)}
    assert sum(map(bool, asked.values())) <= 2, {seed: x for seed, x in asked.items() if x}


@pytest.mark.parametrize("oddity", dialects.ODDITIES)
def test_an_odd_file_gives_the_truth_or_a_question(tmp_path, oddity):
    assert any([questions(tmp_path / "inventory.csv", seed, oddity) for seed in (100, 101)])  # noqa: C419


@pytest.mark.parametrize("seed", range(200, 204))
def test_a_saved_layout_gives_the_truth_with_no_question(tmp_path, seed):
    assert questions(tmp_path / "inventory.csv", seed, layout=tmp_path / "layout.toml") == []
