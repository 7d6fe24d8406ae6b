"""Which charts go with which result."""

from collections.abc import Iterator, Sequence

from pdd_native.alm import Projection
from pdd_native.impairment import (
    Assessment,
    Backtest,
    ComingClosing,
    Convergence,
    Forecast,
    PriceHistory,
    Replay,
)
from pdd_native.jobs.gains import GainsPlan
from pdd_native.optim import Solution
from pdd_native.rates import Valuation
from pdd_native.replication import Replication
from pdd_native.report.drawing import alm as alm_charts
from pdd_native.report.drawing import gains as gains_charts
from pdd_native.report.drawing import history as history_charts
from pdd_native.report.drawing import impairment as impairment_charts
from pdd_native.report.drawing import rates as rates_charts
from pdd_native.report.drawing import scr as scr_charts
from pdd_native.report.drawing import solvency as solvency_charts
from pdd_native.report.drawing.style import Chart
from pdd_native.solvency import MarketScr, SolvencyRatio


def draw(results: Sequence[object]) -> Iterator[Chart]:
    """Every chart of every result. A price history among them serves the charts of prices."""
    prices = next((item for item in results if isinstance(item, PriceHistory)), None)
    for result in results:
        match result:
            case Assessment():
                yield from impairment_charts.assessment_charts(result, prices)
            case ComingClosing():
                yield from impairment_charts.coming_charts(result, prices)
            case Forecast():
                yield from impairment_charts.forecast_charts(result)
            case Convergence():
                yield from impairment_charts.convergence_charts(result)
            case GainsPlan():
                yield from gains_charts.gains_charts(result)
            case Replay():
                yield from history_charts.replay_charts(result)
            case Backtest():
                yield from history_charts.backtest_charts(result)
            case Valuation():
                yield from rates_charts.valuation_charts(result)
            case Replication():
                yield from rates_charts.replication_charts(result)
            case Solution():
                yield from rates_charts.solution_charts(result)
            case MarketScr():
                yield from scr_charts.scr_charts(result)
            case SolvencyRatio():
                yield from solvency_charts.solvency_charts(result)
            case Projection():
                yield from alm_charts.projection_charts(result)
