"""Rules of the standard formula that hang on what an inventory says of a line."""

import polars as pl
import pytest

import pdd_native as pdd

DATE = "2025-12-31"
approx = pytest.approx


def scr(date=DATE, liabilities=None, **columns):
    columns = {"market_value": 1000.0, "duration": 5.0} | columns
    count = max(len(x) if isinstance(x, list) else 1 for x in columns.values())
    frame = pl.DataFrame({k: x if isinstance(x, list) else [x] * count for k, x in columns.items()})
    return pdd.scr(frame, 0.03, date=date, liabilities=liabilities)


def test_a_gain_in_one_currency_offsets_no_loss_in_another():
    owed = pdd.Book.from_cash_flows([12], [1000])
    bonds = {"market_value": [700, 300], "duration": [2, 15], "currency": ["EUR", "USD"]}
    found = scr(asset_class="bond", liabilities=owed, **bonds)
    lines = found.table("lines")
    euros, dollars = (
        lines.filter(pl.col("id").is_in(ids)) for ids in (["row 1", "liability flows"], ["row 2"])
    )
    assert dollars["rate_down_loss"].sum() < 0 < euros["rate_down_loss"].sum()
    assert found.rate_down_loss == approx(euros["rate_down_loss"].sum())
    assert found.rate_up_loss == approx(dollars["rate_up_loss"].sum())
    assert lines["interest"].sum() == approx(max(found.rate_up_loss, found.rate_down_loss))


@pytest.mark.parametrize(
    ("columns", "stress"),
    [
        ({"cic": "FR13", "country": "FR", "credit_step": "9"}, 0),
        ({"cic": "IT13", "country": "IT", "credit_step": "3"}, 0.125),
        ({"cic": "FR19", "country": "FR", "credit_step": "1", "guaranteed": "Y"}, 0),
        ({"cic": "FR27", "country": "FR", "credit_step": "0"}, 0.035),
        ({"cic": "GB27", "country": "CA", "credit_step": "0"}, 0.045),
        ({"cic": "FR27", "country": "FR", "credit_step": "0", "covered": "NC"}, 0.045),
        ({"cic": "XL11", "country": "BG", "credit_step": "3"}, 0.125),
        ({"cic": "XL11", "country": "BG", "credit_step": "3", "date": "2026-06-30"}, 0),
        ({"cic": "FR21", "rating": "A-", "rating_moodys": "Baa1", "Fitch": "BBB+"}, 0.125),
        ({"cic": "FR21", "rating": "A-", "Notation Moody's": "Aa1", "Fitch": "BBB+"}, 0.07),
        ({"cic": "FR21", "rating": "AA-/A1"}, 0.07),
        *(({"cic": "FR21", "rating": x}, 0.055) for x in ("A-1+", "P-1", "F1+")),
        ({"cic": "FR21", "rating": "A-2"}, 0.125),
    ],
)
def test_spread_stresses(columns, stress):
    assert scr(**columns).modules["spread"] == approx(1000 * stress)


def test_a_group_is_one_name_by_its_lei():
    names = {"issuer_group": ["Holding", "Holding SA", "Holding"], "issuer": ["A", "B", "C"]}
    leis = ["TESTLEI0000000000001", "TESTLEI0000000000001", ""]
    found = scr(cic="FR21", credit_step="3", group_code=leis, **names)
    assert found.modules["concentration"] == approx(0.27 * 3000 * (1 - 0.015))


def test_a_security_s_name_is_not_its_issuer():
    found = scr(cic="FR21", isin=["A", "B"], name=["BANK 2027", "BANK 2028"])
    assert any(note.reason.startswith("no issuer") for note in found.notes)


def test_a_floater_known_by_its_reset_has_the_spread_risk_of_its_maturity():
    found = scr(cic="FR21", credit_step="2", duration=0.25, maturity="2035-12-31")
    duration = (1 - 1.03**-10) / 0.03
    assert found.modules["spread"] == approx(1000 * (0.07 + 0.007 * (duration - 5)), rel=0.02)
    assert "floater_assumed" in [note.code for note in found.notes]


@pytest.mark.parametrize("terms", [{"kind": "variable"}, {"rate type": "Floating"}])
def test_a_floater_with_no_fixing_loses_until_its_next_reset(terms):
    bond = {"cic": "FR21", "nominal": 1000, "maturity": "2031-06-30", "duration": None}
    found = scr(coupon=0.002, **bond, **terms)
    assert found.rate_up_loss == approx(1000 * 0.5 * 0.7 * 0.03, rel=0.1)
    assert scr(coupon=0.037, **bond, **terms).review["checks"].tolist() == ["floater_margin"]
