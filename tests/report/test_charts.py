"""Charts must plot the result's own numbers, and pages must hold users' text as text."""

import base64
import re
import xml.etree.ElementTree as xml

import numpy as np
import pytest

from pdd_native import InputError, alm, impairment, io, optim, rates, replication, report

IDS = ["<b>x</b>", r"$\frac$", "株式"]
CURVE = rates.Curve([1, 5, 10, 50, 100], [0.02, 0.025, 0.03, 0.03, 0.03])


@pytest.fixture(scope="module")
def closing():
    days = np.arange("2024-01-01", "2025-01-01", dtype="datetime64[D]")
    prices = impairment.PriceHistory(days, IDS, np.tile([70.0, 50.0, 95.0], (len(days), 1)))
    holdings = impairment.Holdings(None, 1000.0, 0.2, ids=IDS, quantity=10)
    return impairment.assess(holdings, prices, "2024-12-31"), holdings, prices


def widths(figure):
    return [bar.get_width() for bar in figure.axes[0].patches]


def test_prices_barrier_and_contributors(closing):
    assessment, holdings, prices = closing
    figures = report.charts(assessment, prices=prices)
    close, barrier = figures["prices"].axes[0].lines
    assert (set(close.get_ydata()), set(barrier.get_ydata())) == ({50}, {80})
    assert widths(figures["contributors"]) == [500, 300]
    coming = impairment.coming_closing(holdings, prices, "2024-10-15", "2024-12-31")
    close, _ = report.charts(coming, prices=prices)["prices"].axes[0].lines
    assert close.get_xdata().max() == np.datetime64("2024-10-15")


@pytest.mark.parametrize("years", [1, 3])
def test_fan_and_convergence(years):
    holdings = impairment.Holdings([90, 120], 100, 0.3)
    run = impairment.forecast(holdings, 0.02, years, paths=2000, levels=[0.95, 0.5])
    study = impairment.convergence_study(holdings, 0.02, years, steps=[1, 6], paths=[500])
    figures = report.charts(run, study)
    if years == 1:
        assert widths(figures["fan"]) == [0, *run.expected, *run.quantiles[::-1, 0]]
    else:
        np.testing.assert_array_equal(figures["fan"].axes[0].lines[0].get_ydata(), run.expected)
    assert sum(widths(figures["tail"])) == pytest.approx(run.shortfall[0, 0])
    naive = figures["convergence"].axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(np.array(naive, float), study.estimate[1:3] / study.exact - 1)


def test_valuation_replication_and_solver():
    book = rates.random_loans(40, seed=1)
    valuation, replica = rates.value(book, CURVE), replication.replicate(book, CURVE, size=4)
    figures = report.charts(valuation, replica)
    assert widths(figures["stresses"]) == valuation.pnl.tolist()
    # No loan reaches the last pillar, so it takes no room.
    heights = [bar.get_height() for bar in figures["key_rates"].axes[0].patches]
    assert heights == valuation.key_rates[:4].tolist()
    assert len(figures["key_rates_2"].axes[0].patches) == 8
    unseen = replica.table("pnl").filter(fitted=False).select("book", "replica")
    np.testing.assert_array_equal(figures["pnl"].axes[0].collections[1].get_offsets(), unseen)
    assert figures["pnl"].axes[0].get_xlim() == figures["pnl"].axes[0].get_ylim()
    solution = optim.solve_qp([[2, 1], [1, 9]], [1, -4], method="projected-gradient", history=True)
    line = report.charts(solution)["solver"].axes[0].lines[0]
    assert line.get_ydata()[0] == solution.history["relative_error"][0]


def test_projection_stacks_add_up(tmp_path):
    files = {
        "assets.csv": "id,asset_class,market_value,book_value\nE,equity,60,100\nC,cash,-10,-10\n",
        "curve.csv": "maturity,rate\n1,0.02\n",
        "run.toml": 'years = 2\nassets = "assets.csv"\ncurve = "curve.csv"\nshocks = "solvency2"\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    figures = report.charts(alm.project(io.read_run(tmp_path / "run.toml")))
    equity, cash = figures["allocation"].axes[0].containers
    np.testing.assert_allclose(equity.datavalues, 60 * 1.02 ** np.arange(3))
    np.testing.assert_allclose(cash.datavalues, -10 * 1.02 ** np.arange(3))
    assert [bar.get_y() for bar in cash] == [0, 0, 0]
    assert figures["provisions"].axes[0].lines[0].get_ydata()[0] == pytest.approx(100 - 61.2)
    assert widths(figures["shocks"])[0] == pytest.approx(-0.39 * 60)


@pytest.mark.filterwarnings("error")
def test_a_report_stands_alone_keeps_ids_as_text_and_repeats_exactly(closing, tmp_path):
    assessment, _, prices = closing
    page, again = (
        report.write_report(tmp_path / name, assessment, prices=prices).read_text(encoding="utf-8")
        for name in ("a.html", "b.html")
    )
    assert page == again
    assert "<b>x" not in page and "<script" not in page
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))
    order = [
        "800.00",
        "Review",
        "<img",
        "Impaired lines</h2>",
        "Assumptions",
        assessment.provenance.inputs["prices"],
    ]
    assert sorted(order, key=page.index) == order
    images = [xml.fromstring(base64.b64decode(data)) for data in re.findall('base64,(.*?)"', page)]
    drawn = " ".join(text for image in images for text in image.itertext())
    assert all(name in drawn for name in IDS)


def test_bad_arguments(closing, tmp_path):
    with pytest.raises(InputError, match="expected a result"):
        report.charts([1, 2])
    with pytest.raises(InputError, match="must end in .html"):
        report.write_report(tmp_path / "holdings.csv", closing[0])
