"""The provision for lasting losses on shares (PDD): at a closing, and in the years ahead."""

from pdd_native.impairment._closing.assessment import Assessment, assess
from pdd_native.impairment._closing.next_closing import ComingClosing, coming_closing
from pdd_native.impairment._estimation.estimators import (
    estimate_correlation,
    estimate_factor_model,
    estimate_volatility,
)
from pdd_native.impairment._forecast.dependence import Correlation, FactorModel
from pdd_native.impairment._forecast.exact import expected_impairment
from pdd_native.impairment._forecast.formulas import (
    crossing_probability,
    draw_maximum,
    draw_window_high,
    impairment_probability,
    provision,
)
from pdd_native.impairment._forecast.paths import simulate_paths
from pdd_native.impairment._forecast.result import Forecast
from pdd_native.impairment._forecast.simulation import forecast, simulate_impairment
from pdd_native.impairment._history.backtest import Backtest, backtest
from pdd_native.impairment._history.replay import Replay, replay
from pdd_native.impairment._inventory.holdings import Holdings
from pdd_native.impairment._inventory.price_history import PriceHistory
from pdd_native.impairment._inventory.rule import Rule
from pdd_native.impairment._studies.convergence import Convergence, convergence_study
from pdd_native.impairment._studies.greeks import Greeks, greeks
from pdd_native.impairment._studies.model_points import ModelPoints, model_points
from pdd_native.impairment._studies.what_if import WhatIf, what_if
from pdd_native.jobs.forecast.outlook import Outlook
from pdd_native.jobs.forecast.preparation import prepare
from pdd_native.jobs.forecast.prepared_book import Prepared

__all__ = [
    "Assessment",
    "Backtest",
    "ComingClosing",
    "Convergence",
    "Correlation",
    "FactorModel",
    "Forecast",
    "Greeks",
    "Holdings",
    "ModelPoints",
    "Outlook",
    "Prepared",
    "PriceHistory",
    "Replay",
    "Rule",
    "WhatIf",
    "assess",
    "backtest",
    "coming_closing",
    "convergence_study",
    "crossing_probability",
    "draw_maximum",
    "draw_window_high",
    "estimate_correlation",
    "estimate_factor_model",
    "estimate_volatility",
    "expected_impairment",
    "forecast",
    "greeks",
    "impairment_probability",
    "model_points",
    "prepare",
    "provision",
    "replay",
    "simulate_impairment",
    "simulate_paths",
    "what_if",
]
