"""The market SCR against published factors, an outside example and figures worked by hand."""

import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from pdd_native import Book, Curve, InputError, io, rates
from pdd_native.io.positions.inventory import read_inventory
from pdd_native.solvency import Inventory, Regime, market_scr

DATA = Path(__file__).parents[1] / "data" / "solvency"
EXAMPLE = DATA / "scr-example"
EXPECTED = pl.read_csv(EXAMPLE / "expected.csv").fill_null("")
FLAT = Curve([1], [0.02])


def example(regime, liabilities):
    return market_scr(
        read_inventory(EXAMPLE / "assets.csv"),
        io.read_curve(EXAMPLE / "curve.csv"),
        liabilities=io.read_book(EXAMPLE / liabilities) if liabilities else None,
        regime=regime,
        symmetric_adjustment=0.0286,
    )


@pytest.mark.parametrize(
    ("regime", "liabilities"), EXPECTED["regime", "liabilities"].unique(maintain_order=True).rows()
)
def test_the_outside_example(regime, liabilities):
    result = example(regime, liabilities)
    expected = dict(
        EXPECTED.filter(regime=regime, liabilities=liabilities)["item", "capital"].rows()
    )
    found = {
        name: getattr(result, name) for name in ("market_scr", "rate_up_loss", "rate_down_loss")
    }
    assert found | dict(result.modules) == pytest.approx(expected, rel=1e-6)

    lines = result.table("lines")
    assert lines["contribution"].sum() == pytest.approx(expected["market_scr"], rel=1e-6)
    for module, capital in result.modules.items():
        assert lines[module].sum() == pytest.approx(capital)
    other = example(2015 + 2027 - regime, liabilities)
    assert pickle.loads(pickle.dumps(other)).by_regime[str(regime)] == result.market_scr


def test_a_contribution_is_the_scrs_derivative_in_the_lines_size():
    def result(scale):
        values = np.array([500.0, 80, 40, 30]) * scale[:4]
        classes = ["bond", "equity", "equity", "property"]
        inventory = Inventory(
            values,
            classes,
            category=["", "type1", "type2", ""],
            duration=6,
            currency=["", "USD", "", ""],
        )
        # Concentration is shared by name, not by its derivative, since its threshold moves too.
        no_factor = {"factor": [0] * 7}
        regime = Regime.named(2027).changed(
            {"concentration": {"corporate": no_factor, "property": no_factor}}
        )
        owed = Book.from_cash_flows([15], [600 * scale[4]])
        return market_scr(inventory, FLAT, liabilities=owed, regime=regime)

    steps = 1e-5 * np.eye(5)
    slopes = [(result(1 + step).market_scr - result(1 - step).market_scr) / 2e-5 for step in steps]
    assert_allclose(result(np.ones(5)).contributions, slopes, rtol=1e-6)


@pytest.mark.parametrize("regime", ["2015", "2027"])
def test_every_published_spread_factor(regime):
    factors = pl.read_csv(DATA / "spread-factors.csv")
    inventory = Inventory(
        np.ones(len(factors)),
        "bond",
        category=factors["category"],
        credit_step=factors["credit_step"],
        duration=factors["modified_duration"],
    )
    lines = market_scr(inventory, FLAT, regime=regime).table("lines")
    assert_allclose(lines["spread"], factors["stress"], rtol=0, atol=1e-14)


def test_concentration_by_name():
    rows = [
        (780, "bond", "eea_sovereign", "State", "AA"),
        (30, "bond", "corporate", "Société X", "AA"),
        (10, "equity", "type1", "SOCIETE  X", ""),  # (30 x 1 + 10 x 5) / 40 is step 2
        (60, "bond", "other_sovereign", "Far", "Baa1"),
        (120, "property", "", "Tower", ""),
        (500, "cash", "", "Bank", ""),
    ]
    values, classes, category, issuer, rating = zip(*rows, strict=True)
    inventory = Inventory(
        values, classes, category=category, issuer=issuer, credit_step=rating, duration=3
    )
    charges = [0.21 * (40 - 30), 0.21 * (60 - 15), 0.12 * (120 - 100)]
    assert market_scr(inventory, FLAT).modules["concentration"] == pytest.approx(
        np.linalg.norm(charges)
    )


def test_currencies_are_net_of_liabilities_and_add_up():
    inventory = Inventory([100, 40, 10], "cash", currency=["EUR", "USD", "CHF"])
    owed = {"USD": Book.from_cash_flows([0], [100])}
    result = market_scr(inventory, FLAT, liabilities=owed)
    assert result.market_scr == pytest.approx(0.25 * 60 + 0.25 * 10)


def test_a_floater_has_spread_risk_to_maturity_and_little_rate_risk():
    floater = Book(100, 0.0, 10, kind="floating")
    result = market_scr(Inventory(100, "bond", bonds=floater, credit_step="AAA"), FLAT)
    duration = (1 - 1.02**-10) / 0.02
    assert result.modules["spread"] == pytest.approx(4.5 + 0.5 * (duration - 5), abs=1e-4)
    assert result.modules["interest"] == pytest.approx(0, abs=1e-10)


def test_a_bond_keeps_its_spread_under_the_shock():
    bond = Inventory(100 / 1.05**5, "bond", bonds=Book(100, 0, 5))
    loss = 100 / 1.05**5 - 100 / (1.05 + 0.02 * 0.55) ** 5
    assert market_scr(bond, FLAT).rate_up_loss == pytest.approx(loss)


def test_lines_that_cannot_be_classed_are_prudent_and_listed():
    classes = ["fund", "other", "other", "equity", "unit_linked", "derivative"]
    inventory = Inventory([100, 10, -5, -20, 1000, 7], classes, ids=list("FOPSUD"))
    with pytest.raises(InputError, match=r"D \(7.00\).*leave_out_derivatives=True"):
        market_scr(inventory, FLAT)
    result = market_scr(inventory, FLAT, leave_out_derivatives=True, symmetric_adjustment=0.01)
    assert result.modules["equity"] == pytest.approx(0.5 * 110)
    assert dict(result.table("review")["id", "market_value"].rows()) == dict(
        zip("FOPSUD", inventory.market_value, strict=True)
    )


def test_a_value_that_no_spread_gives_falls_back_on_the_maturity():
    inventory = Inventory(1e6, "bond", bonds=Book(1, 0.02, 4), credit_step=0)
    result = market_scr(inventory, FLAT)
    assert result.modules["spread"] == pytest.approx(1e6 * 4 * 0.009)
    assert any("no spread gives its value" in note for note in result.notes)


def test_the_date_picks_the_regime_and_its_limit_on_the_adjustment():
    def shares(date):
        return Inventory(100, "equity", category="type1", date=date)

    result = market_scr(shares("2027-01-30"), FLAT, symmetric_adjustment=0.12)
    equity = result.table("regimes").filter(item="equity")
    assert (result.regime.name, *equity["2015", "2027"].row(0)) == (
        "2027",
        pytest.approx(49),
        pytest.approx(51),
    )
    with pytest.raises(InputError, match="from -0.1 to 0.1"):
        market_scr(shares("2027-01-29"), FLAT, symmetric_adjustment=0.12)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"asset_class": "bonds"}, "Did you mean 'bond'"),
        ({"asset_class": "bond"}, "duration of 'L1'"),
        ({"category": "covered"}, "category of 'L1'"),
        ({"credit_step": "Z"}, "credit_step of 'L1'"),
        ({"currency": "USD"}, "reporting_currency='USD'"),
        ({"bonds": Book(1, 0, 1, ids=["X"])}, "not among the ids"),
        ({"market_value": np.nan}, "market_value"),
    ],
)
def test_bad_inventories_are_named(arguments, words):
    with pytest.raises(InputError, match=words):
        Inventory(**{"market_value": 1, "asset_class": "equity"} | arguments)


def test_a_long_file_gives_the_scr_of_the_same_lines_as_arrays(tmp_path):
    rng, count = np.random.default_rng(0), 5000
    bond, ids = rng.random(count) < 0.7, [f"line {x}" for x in range(count)]
    lines = {
        "market_value": rng.uniform(90, 110, count).round(2),
        "asset_class": np.where(bond, "bond", "equity"),
        "category": np.where(bond, rng.choice(["corporate", "covered"], count), "type1"),
        "issuer": [f"Issuer {x}" for x in rng.geometric(0.1, count)],
        "currency": rng.choice(["EUR", "USD", "GBP"], count),
    }
    rating = np.where(bond, rng.choice(["AA", "BBB", "NR"], count), "")
    terms = {
        "nominal": np.full(count, 100.0),
        "coupon": rng.uniform(0.02, 0.04, count).round(4),
        "maturity": np.datetime64("2027-12-31") + 91 * rng.integers(0, 40, count),
    }
    frame = pl.DataFrame({"id": ids, "rating": rating, **lines, **terms})
    frame.write_csv(tmp_path / "assets.csv")
    options = io.ReadOptions(amounts_in="EUR")
    read = read_inventory(tmp_path / "assets.csv", valuation_date="2026-12-31", options=options)
    book = Book(
        *(x[bond] for x in terms.values()), ids=np.array(ids)[bond], valuation_date="2026-12-31"
    )
    found, given = (
        market_scr(x, 0.03)
        for x in (read, Inventory(**lines, ids=ids, credit_step=rating, bonds=book))
    )
    assert found.table("lines").equals(given.table("lines"))
    assert found.provenance.inputs == given.provenance.inputs

    # Bonds are valued in another order than the file's, and each must get its own figures back.
    shown = found.table("lines").filter(pl.Series(bond))
    spreads = rates.solve_spreads(book, 0.03, market_value=lines["market_value"][bond]).spread
    assert_allclose(shown["z_spread"], spreads, atol=1e-14)
    for line in range(0, len(book), 500):
        alone = book.take(line)
        rate = rates.yield_from_dirty_price(alone, shown["market_value"][line])
        assert shown["duration"][line] == rates.duration(alone, rate).round(4)[0]

    frame[4321, "currency"] = "#REF!"
    frame.write_csv(tmp_path / "assets.csv")
    with pytest.raises(InputError, match="row 4323, column 'currency': '#REF!'"):
        read_inventory(tmp_path / "assets.csv", valuation_date="2026-12-31", options=options)
