"""Slow, plain versions of curves and undated instruments, one loan at a time."""

import math

import numpy as np

PILLARS = np.array([0.25, 0.5, 1, 3, 5, 7, 10, 15, 20, 30])
RATES = np.array([2.10, 2.20, 2.45, 2.70, 2.75, 3.00, 3.20, 3.30, 3.32, 3.32]) / 100


def discounter(pillars, rates, compounding, move=lambda time, rate: 0.0):
    def discount(time):
        rate = np.interp(time, pillars, rates)
        rate += move(time, rate)
        return math.exp(-rate * time) if compounding == "continuous" else (1 + rate) ** -time

    return discount


def flows(kind, nominal, coupon, maturity, frequency, discount, fixing=math.nan):
    count = math.ceil(maturity * frequency - 1e-9)
    times = [maturity - k / frequency for k in reversed(range(count))]
    rate = coupon / frequency
    if kind == "zero":
        return [(maturity, nominal * (1 + rate) ** (maturity * frequency))]
    if kind == "annuity":
        return [(t, nominal / sum((1 + rate) ** -(k + 1) for k in range(count))) for t in times]
    paid, debt = [], nominal
    for k, time in enumerate(times):
        if k > 0:
            index = discount(times[k - 1]) / discount(time) - 1
        elif math.isnan(fixing):
            index = (1 / discount(time) - 1) / time / frequency
        else:
            index = fixing / frequency
        interest = {
            "floating": index + rate,
            "payer_swap": index - rate,
            "receiver_swap": rate - index,
        }.get(kind, rate)
        repaid = nominal if k == count - 1 and "swap" not in kind else 0.0
        if kind == "amortising":
            repaid = nominal / count
        paid.append((time, debt * interest + repaid))
        debt -= repaid
    return paid


def values(book, discount):
    columns = (book.kind, book.nominal, book.coupon, book.maturity, book.frequency.tolist())
    return np.array(
        [
            sum(amount * discount(time) for time, amount in flows(*terms, discount, fixing))
            for *terms, fixing in zip(*columns, book.fixing, strict=True)
        ]
    )
