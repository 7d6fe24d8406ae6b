"""The textbook replication case, priced in plain NumPy: yearly bullets on a continuous curve."""

import numpy as np

from pdd_native.rates import Curve, random_loans

PILLARS = np.array([0.25, 0.5, 1, 3, 5, 7, 10, 15, 20, 30])
RATES = np.array([2.10, 2.20, 2.45, 2.70, 2.75, 3.00, 3.20, 3.30, 3.32, 3.32]) / 100
CURVE = Curve(PILLARS, RATES, compounding="continuous")
BOOK = random_loans(1000, seed=0)
CANDIDATES = random_loans(10, seed=1)
PARALLEL = np.outer([-0.01, -0.005, 0.005, 0.01], np.ones(10))
KEY_RATES = 1e-4 * np.eye(10)


def values(book, move=0.0):
    years = np.arange(1, 31)[:, None]
    flows = book.nominal * (book.coupon * (years <= book.maturity) + (years == book.maturity))
    return (flows * np.exp(-np.interp(years, PILLARS, RATES + move) * years)).sum(axis=0)


def changes(book, moves):
    return np.array([values(book, move) - values(book) for move in moves])
