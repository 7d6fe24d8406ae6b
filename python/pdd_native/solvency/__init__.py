"""The market risk module of the Solvency II standard formula."""

from pdd_native._regimes import Regime

__all__ = ["Regime"]
