"""Stress totals and the P&L matrix of dated loans, against NumPy, SciPy and QuantLib.

Every side starts from the loans' terms and discounts each distinct date once a scenario. A second
NumPy version of the totals also borrows the core's other idea, and first merges the loans that
share a schedule. With spreads, each loan has its own discount factors, and NumPy works on blocks of
loans that have the same number of payments.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql
from scipy import sparse
from threadpoolctl import threadpool_limits

from harness import Row, in_own_process, race, require_same
from pdd_native import rates

TODAY = np.datetime64("2024-12-31")
PILLARS = np.array([0.25, 0.5, 1, 3, 5, 7, 10, 15, 20, 30])
CURVE = rates.Curve(PILLARS, np.array([2.1, 2.2, 2.45, 2.7, 2.75, 3, 3.2, 3.3, 3.32, 3.32]) / 100)
Array = np.ndarray[Any, Any]


def dated_loans(count: int) -> rates.Book:
    rng = np.random.default_rng(0)
    return rates.Book(
        rng.uniform(1e6, 250e6, count),
        rng.uniform(0.01, 0.10, count),
        TODAY + rng.integers(5 * 365, 20 * 365, count),
        frequency=rng.choice([1, 2, 4], count),
        valuation_date=TODAY,
    )


def curve_moves(count: int) -> tuple[Array, rates.Shocks]:
    moves = np.random.default_rng(1).normal(0, 0.005, (count, len(PILLARS)))
    return moves, rates.Shocks(map(str, range(count)), PILLARS, moves)


def numpy_schedules(book: rates.Book) -> tuple[Array, Array, Array, Array]:
    """Each loan's schedule, each schedule's first entry, each entry's date, and their times."""
    key = (book.maturity_date - TODAY).astype(np.int64) * 16 + book.frequency
    used = np.bincount(key) > 0
    schedule, keys = (np.cumsum(used) - 1)[key], np.flatnonzero(used)
    end, step = TODAY + keys // 16, 12 // (keys % 16)
    first_month = TODAY.astype("M8[M]")
    month = (end.astype("M8[M]") - first_month).astype(np.int64)
    starts = ((first_month + np.arange(month.max() + 2)).astype("M8[D]") - TODAY).astype(np.int64)
    day = np.where(keys // 16 + 1 == starts[month + 1], 30, keys // 16 - starts[month])
    counts = (month - 1) // step + 1  # the valuation date ends its month
    first = np.cumsum(counts) - counts
    back = np.arange(counts.sum()) - np.repeat(first, counts)
    paid = np.repeat(month, counts) - back * np.repeat(step, counts)
    days = np.minimum(starts[paid] + np.repeat(day, counts), starts[paid + 1] - 1)
    used = np.bincount(days) > 0
    return schedule, first, (np.cumsum(used) - 1)[days], np.flatnonzero(used) / 365


def numpy_changes(times: Array, moves: Array) -> Iterator[tuple[slice, Array]]:
    """Changes of discount factor, dates by scenarios, in blocks that stay in cache."""
    hats = np.array([np.interp(times, PILLARS, row) for row in np.eye(len(PILLARS))]).T
    base = (1 + hats @ CURVE.rates) ** -times
    for first in range(0, len(moves), 40):
        block = slice(first, first + 40)
        factors = hats @ (1 + CURVE.rates + moves[block]).T
        np.log(factors, out=factors)
        factors *= -times[:, None]
        np.exp(factors, out=factors)
        factors -= base[:, None]
        yield block, factors


def numpy_totals_by_date(book: rates.Book, moves: Array) -> Array:
    """Every loan's flows are added to their dates, one coupon number at a time."""
    calendar = TODAY + np.arange((book.maturity_date.max() - TODAY).astype(int) + 1)
    first_month = TODAY.astype("M8[M]")
    months = (calendar.astype("M8[M]") - first_month).astype(np.int64)
    starts = ((first_month + np.arange(months[-1] + 2)).astype("M8[D]") - TODAY).astype(np.int64)
    days = np.arange(len(calendar))
    # A pay day is 31 x month + day of the month, so that going back is one subtraction.
    code = 31 * months + np.where(days + 1 == starts[months + 1], 30, days - starts[months])
    size = 31 * (months[-1] + 1)
    end = code[(book.maturity_date - TODAY).astype(np.int64)]
    by_code = np.bincount(end, book.nominal, size)
    for frequency in np.unique(book.frequency).tolist():
        chosen = book.frequency == frequency
        paid, coupon = end[chosen], (book.nominal * book.coupon)[chosen] / frequency
        order = np.argsort(paid.astype(np.int16), kind="stable")
        paid, coupon = paid[order], coupon[order]
        while len(paid):
            by_code += np.bincount(paid, coupon, size)
            paid -= 31 * 12 // frequency
            first = np.searchsorted(paid, 31)  # the valuation date ends month 0
            paid, coupon = paid[first:], coupon[first:]
    month, day = np.divmod(np.arange(size), 31)
    flows = np.bincount(np.minimum(starts[month] + day, starts[month + 1] - 1).clip(0), by_code)
    dates = np.flatnonzero(flows)
    return np.concatenate(
        [flows[dates] @ changes for _, changes in numpy_changes(dates / 365, moves)]
    )


def numpy_totals(book: rates.Book, moves: Array) -> Array:
    schedule, first, date, times = numpy_schedules(book)
    coupons = np.bincount(schedule, book.nominal * book.coupon / book.frequency)
    flows = np.bincount(date, np.repeat(coupons, np.diff(first, append=len(date))))
    flows += np.bincount(date[first], np.bincount(schedule, book.nominal), len(times))
    return np.concatenate([flows @ changes for _, changes in numpy_changes(times, moves)])


def scipy_matrix(book: rates.Book, moves: Array) -> Array:
    schedule, first, date, times = numpy_schedules(book)
    flows = sparse.csr_array((np.ones(len(date)), date, np.append(first, len(date))))[schedule]
    flows.data *= np.repeat(book.nominal * book.coupon / book.frequency, np.diff(flows.indptr))
    flows.data[flows.indptr[:-1]] += book.nominal
    matrix = np.empty((len(book), len(moves)))
    for block, changes in numpy_changes(times, moves):
        matrix[:, block] = flows @ changes
    return matrix.T


def quantlib_matrix(book: rates.Book, curves: list[rates.Curve]) -> Array:
    """Curves are continuous with pillars on whole days, which QuantLib interpolates as we do."""
    today = ql.Settings.instance().evaluationDate = ql.Date(str(TODAY), "%Y-%m-%d")
    handle = ql.RelinkableYieldTermStructureHandle()
    engine, bonds = ql.DiscountingBondEngine(handle), []
    for nominal, coupon, day, frequency in zip(
        book.nominal, book.coupon, book.maturity_date, book.frequency.tolist(), strict=True
    ):
        end = ql.Date(str(day), "%Y-%m-%d")
        rules = (
            ql.Unadjusted,
            ql.Unadjusted,
            ql.DateGeneration.Backward,
            ql.Date.isEndOfMonth(end),
        )
        dates = ql.Schedule(today - 400, end, ql.Period(frequency), ql.NullCalendar(), *rules)
        bonds.append(
            ql.FixedRateBond(0, nominal, dates, [coupon], ql.ActualActual(ql.ActualActual.ISMA))
        )
        bonds[-1].setPricingEngine(engine)
    values = []
    for curve in curves:
        pillars = [today + round(365 * time) for time in curve.maturities]
        handle.linkTo(ql.ZeroCurve(pillars, curve.rates.tolist(), ql.Actual365Fixed()))
        values.append([bond.NPV() for bond in bonds])
    return np.array(values[1:]) - values[0]


def numpy_blocks(book: rates.Book) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Loans, and the dates' numbers, times and amounts of their payments: loans by payments."""
    schedule, first, date, times = numpy_schedules(book)
    counts = np.diff(first, append=len(date))[schedule]
    order = np.argsort(counts.astype(np.int16), kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(counts[order])) + 1):
        count = counts[group[0]]
        for loans in np.array_split(group, 1 + len(group) * count // 20_000):
            dates = date[first[schedule[loans], None] + np.arange(count)]
            coupons = book.nominal[loans] * book.coupon[loans] / book.frequency[loans]
            amounts = np.repeat(coupons[:, None], count, axis=1)
            amounts[:, 0] += book.nominal[loans]
            yield loans, dates, times, amounts


def numpy_spreads(book: rates.Book, prices: Array) -> Array:
    """Newton's method on the logarithm of the price, as in the core."""
    spreads, growth = np.zeros(len(book)), None
    for loans, dates, times, amounts in numpy_blocks(book):
        growth = 1 + CURVE.zero_rate(times) if growth is None else growth
        years, base, spread, step = times[dates], growth[dates], np.zeros(len(loans)), np.ones(1)
        while np.abs(step).max() > 1e-9:
            total = base + spread[:, None]
            values = amounts * np.exp(-years * np.log(total))
            value = values.sum(axis=1)
            step = (
                np.log(value / prices[loans]) * value / np.einsum("ij,ij->i", values, years / total)
            )
            spread += step
        spreads[loans] = spread
    return spreads


def numpy_spread_totals(book: rates.Book, moves: Array) -> Array:
    totals, growths = np.zeros(len(moves) + 1), None
    for loans, dates, times, amounts in numpy_blocks(book):
        if growths is None:
            growths = [1 + np.interp(times, PILLARS, CURVE.rates + move) for move in (0, *moves)]
        years, spreads = -times[dates], book.spread[loans, None]
        for scenario, growth in enumerate(growths):
            factors = growth[dates]
            factors += spreads
            np.log(factors, out=factors)
            factors *= years
            totals[scenario] += np.vdot(amounts, np.exp(factors, out=factors))
    return totals[1:] - totals[0]


def spread_rows(loans: int, scenarios: int) -> Iterator[Row]:
    book = dated_loans(loans).with_spreads(np.random.default_rng(2).uniform(0, 0.04, loans))
    prices, (moves, shocks) = rates.present_values(book, CURVE), curve_moves(scenarios)
    cases = (
        (
            f"spreads solved from prices, {loans:,} dated loans",
            lambda: rates.solve_spreads(book, CURVE, market_value=prices, threads=1).spread,
            partial(numpy_spreads, book, prices),
        ),
        (
            f"stress totals with spreads, {loans:,} dated loans x {scenarios:,} scenarios",
            partial(rates.pnl_totals, book, CURVE, shocks, threads=1),
            partial(numpy_spread_totals, book, moves),
        ),
    )
    for case, core, peer in cases:
        with threadpool_limits(1):
            ours, theirs = race(core, peer, repeats=2)
        require_same(case, ours[1], theirs[1], 1e-10 * np.abs(theirs[1]).max())
        yield Row(case, 1, ours[0], "NumPy", theirs[0])


def totals_alone(loans: int, scenarios: int) -> float:
    book, (_, shocks) = dated_loans(loans), curve_moves(scenarios)
    return race(lambda: rates.pnl_totals(book, CURVE, shocks, threads=1), repeats=3)[0][0]


def run(quick: bool) -> Iterator[Row]:
    loans, columns, scenarios = (20_000, 500, 40) if quick else (1_000_000, 10_000, 1000)
    moves, shocks = curve_moves(scenarios)
    seconds, megabytes = in_own_process(totals_alone, loans, scenarios)
    cases = (
        ("stress totals", rates.pnl_totals, numpy_totals_by_date, "NumPy, by date", loans),
        ("stress totals", rates.pnl_totals, numpy_totals, "NumPy, by schedule", loans),
        ("P&L matrix", rates.pnl_matrix, scipy_matrix, "SciPy sparse", columns),
    )
    for name, build, peer, peer_name, count in cases:
        book = dated_loans(count)
        for threads in (1, 2):
            with threadpool_limits(threads):
                ours, theirs = race(
                    partial(build, book, CURVE, shocks, threads=threads),
                    partial(peer, book, moves),
                    rest=0 if quick or threads == 1 else 0.25,
                )
            require_same(name, ours[1], theirs[1], 1e-11 * np.abs(theirs[1]).max())
            case = f"{name}, {count:,} dated loans x {scenarios:,} scenarios"
            memory = megabytes if count == loans else None
            yield Row(case, threads, ours[0], peer_name, theirs[0], megabytes=memory)

    for more_loans, more_scenarios in ((10 * loans, scenarios), (loans, 10 * scenarios)):
        longer, megabytes = in_own_process(totals_alone, more_loans, more_scenarios)
        case = f"stress totals, {more_loans:,} dated loans x {more_scenarios:,} scenarios"
        note = f"{longer / seconds:.1f} times the time for 10 times the size"
        yield Row(case, 1, longer, megabytes=megabytes, note=note)

    yield from spread_rows(loans, 20)

    sample = dated_loans(columns // 10)
    base = rates.Curve(
        [0, 1, 5, 10, 30], [0.02, 0.024, 0.027, 0.032, 0.033], compounding="continuous"
    )
    few = rates.Shocks.random(base, scenarios // 10)
    ours, theirs = race(
        partial(rates.pnl_matrix, sample, base, few, threads=1),
        partial(quantlib_matrix, sample, [base, *few.apply(base).values()]),
        repeats=2,
    )
    require_same("QuantLib", ours[1], theirs[1], 1e-11 * np.abs(theirs[1]).max())
    case = f"P&L matrix, {len(sample):,} dated loans x {len(few):,} scenarios"
    yield Row(case, 1, ours[0], "QuantLib", theirs[0])
