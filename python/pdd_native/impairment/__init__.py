"""The provision for lasting losses on shares (PDD): at a closing, and in the years ahead."""

from pdd_native.impairment._prices import PriceHistory

__all__ = ["PriceHistory"]
