"""The provision for lasting losses on shares (PDD): at a closing, and in the years ahead."""

import typing as _typing

from pdd_native._base.lazy import lazy_names as _lazy_names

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

if _typing.TYPE_CHECKING:
    from pdd_native.impairment._closing.assessment import Assessment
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
    from pdd_native.impairment._history.backtest import Backtest
    from pdd_native.impairment._history.replay import Replay
    from pdd_native.impairment._inventory.holdings import Holdings
    from pdd_native.impairment._inventory.price_history import PriceHistory
    from pdd_native.impairment._inventory.rule import Rule
    from pdd_native.impairment._outlook.next_closing import ComingClosing
    from pdd_native.impairment._studies.convergence import Convergence, convergence_study
    from pdd_native.impairment._studies.greeks import Greeks, greeks
    from pdd_native.impairment._studies.model_points import ModelPoints, model_points
    from pdd_native.impairment._studies.what_if import WhatIf, what_if
    from pdd_native.jobs.assess import assess
    from pdd_native.jobs.backtest import backtest
    from pdd_native.jobs.forecast.coming import coming_closing
    from pdd_native.jobs.forecast.outlook import Outlook
    from pdd_native.jobs.forecast.preparation import prepare
    from pdd_native.jobs.forecast.prepared_book import Prepared
    from pdd_native.jobs.replay import replay
else:
    __getattr__, __dir__ = _lazy_names(
        __name__,
        {
            "_closing.assessment": "Assessment",
            "_outlook.next_closing": "ComingClosing",
            "_estimation.estimators": "estimate_correlation estimate_factor_model "
            "estimate_volatility",
            "_forecast.dependence": "Correlation FactorModel",
            "_forecast.exact": "expected_impairment",
            "_forecast.formulas": "crossing_probability draw_maximum draw_window_high "
            "impairment_probability provision",
            "_forecast.paths": "simulate_paths",
            "_forecast.result": "Forecast",
            "_forecast.simulation": "forecast simulate_impairment",
            "_history.backtest": "Backtest",
            "_history.replay": "Replay",
            "_inventory.holdings": "Holdings",
            "_inventory.price_history": "PriceHistory",
            "_inventory.rule": "Rule",
            "_studies.convergence": "Convergence convergence_study",
            "_studies.greeks": "Greeks greeks",
            "_studies.model_points": "ModelPoints model_points",
            "_studies.what_if": "WhatIf what_if",
            "pdd_native.jobs.forecast.outlook": "Outlook",
            "pdd_native.jobs.forecast.preparation": "prepare",
            "pdd_native.jobs.forecast.prepared_book": "Prepared",
            "pdd_native.jobs.assess": "assess",
            "pdd_native.jobs.backtest": "backtest",
            "pdd_native.jobs.replay": "replay",
            "pdd_native.jobs.forecast.coming": "coming_closing",
        },
    )
