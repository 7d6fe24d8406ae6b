"""The provision for lasting losses on shares (PDD): at a closing, and in the years ahead."""

from pdd_native.impairment._assessment import Assessment, assess
from pdd_native.impairment._coming import ComingClosing, coming_closing
from pdd_native.impairment._convergence import Convergence, convergence_study
from pdd_native.impairment._dependence import Correlation, FactorModel
from pdd_native.impairment._estimation import (
    estimate_correlation,
    estimate_factor_model,
    estimate_volatility,
)
from pdd_native.impairment._exact import expected_impairment
from pdd_native.impairment._forecast import Forecast
from pdd_native.impairment._formulas import (
    crossing_probability,
    draw_maximum,
    draw_window_high,
    impairment_probability,
    provision,
)
from pdd_native.impairment._greeks import Greeks, greeks
from pdd_native.impairment._history.backtest import Backtest, backtest
from pdd_native.impairment._history.replay import Replay, replay
from pdd_native.impairment._holdings import Holdings
from pdd_native.impairment._model_points import ModelPoints, model_points
from pdd_native.impairment._outlook import Outlook
from pdd_native.impairment._paths import simulate_paths
from pdd_native.impairment._prepare import prepare
from pdd_native.impairment._prepared import Prepared
from pdd_native.impairment._prices import PriceHistory
from pdd_native.impairment._rule import Rule
from pdd_native.impairment._simulation import forecast, simulate_impairment
from pdd_native.impairment._what_if import WhatIf, what_if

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
