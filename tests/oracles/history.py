"""Synthetic price histories, and a replay written as a plain loop in pandas."""

import numpy as np
import pandas as pd


def simulated_prices(shares, first_year, last_year, seed, volatility=0.25, correlation=0.4):
    """The model's own dynamics at a rate of 0, on weekdays."""
    days = pd.bdate_range(f"{first_year - 1}-12-31", f"{last_year}-12-31", name="date")
    draws = np.random.default_rng(seed).standard_normal((len(days), shares + 1))
    moves = draws[:, :1] * correlation**0.5 + draws[:, 1:] * (1 - correlation) ** 0.5
    step = volatility / (365.25 * 5 / 7) ** 0.5
    logs = (moves * step - step**2 / 2).cumsum(axis=0)
    return pd.DataFrame(100 * np.exp(logs), days).add_prefix("S")


def replay_by_loop(prices, value, cost, date, closing=None):
    """The French rule's provision, starts by lines. Closings are month ends."""
    today = pd.Timestamp(date)
    closing = pd.Timestamp(closing) if closing else today + pd.offsets.MonthEnd(12)
    eve = closing - pd.offsets.MonthEnd(6)
    filled = prices.ffill()
    seen = prices[(prices.index > eve) & (prices.index <= today)] / filled[:today].iloc[-1] * value

    def later(start, day):
        if not today.is_month_end:
            return start + (day - today)
        return start + pd.offsets.MonthEnd(12 * (day.year - today.year) + day.month - today.month)

    rows = {}
    for start in pd.date_range(prices.index[0], today, freq="ME"):
        end = later(start, closing)
        if end > today:
            break
        path = prices[start:end] / filled[:start].iloc[-1] * value
        window = pd.concat([seen, path[path.index > max(later(start, eve), start)]])
        rows[start] = (cost - path.iloc[-1]).where(window.max() <= 0.8 * cost, 0)
    return pd.DataFrame(rows).T
