"""The sales that find an amount of gains, beside the two usual ways of choosing them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native.impairment._gains import allocation
from pdd_native.impairment._gains.added_provision import AddedProvision, Indices
from pdd_native.impairment._inventory.holdings import Holdings

METHODS = ("best", "pro_rata", "largest_first")

# Of two plans that add the same provision, this picks the one that sells less.
_LEAST_DEALING_COST = 1e-9
_SAMPLES, _SLOW_SAMPLES = 100_000, 4000
_STEPS = (8, 256)
_CHART_POINTS = 24
_PROMISED_GAP = 1e-3


@dataclass(frozen=True)
class Plans:
    """By method, then by line. `curve` has the added provision by method at each of `amounts`."""

    gains: Floats
    added: Floats
    available: float
    amounts: Floats
    curve: Floats


@dataclass(frozen=True)
class _Pool:
    """The lines that may be sold for one amount. `sold` is the sale that a gain of 1 takes."""

    rows: Indices
    amount: float
    unrealised: Floats
    most: Floats
    sold: Floats

    def usual(self, amount: float) -> list[Floats]:
        return [
            allocation.pro_rata(self.unrealised, self.most, amount),
            allocation.in_turn(-self.sold, self.most, amount),
        ]


def plans(
    holdings: Holdings,
    added: AddedProvision,
    amounts: Mapping[str | None, float],
    caps: Floats,
    dealing_cost: float,
) -> Plans:
    """`amounts` are by canton, or under None for the whole book. `caps` are shares of each line."""
    pools = _pools(holdings, amounts, caps)
    count = sum(len(pool.rows) for pool in pools)
    steps = int(np.clip((_SLOW_SAMPLES if added.is_slow else _SAMPLES) // count, *_STEPS))
    # The chart scales every canton's amount alike, until one of them has no more gains.
    furthest = min(pool.most.sum() / pool.amount for pool in pools)
    scales = np.unique([*np.linspace(0, furthest, _CHART_POINTS + 1), 1.0])
    gains, curve = np.zeros((len(METHODS), len(holdings))), np.zeros((len(METHODS), len(scales)))
    gap = 0.0
    for pool in pools:
        fee = max(dealing_cost, _LEAST_DEALING_COST) * pool.sold[:, None]

        def cost(gains: Floats, pool: _Pool = pool, fee: Floats = fee) -> Floats:
            return added(pool.rows, gains) + fee * gains

        samples = allocation.Samples.of(cost, pool.most, steps)
        best = allocation.cheapest(cost, samples, pool.amount)
        gains[:, pool.rows], gap = [best.gains, *pool.usual(pool.amount)], gap + best.gap
        for at, amount in enumerate(np.minimum(scales * pool.amount, pool.most.sum())):
            chosen = [allocation.rough(samples, amount), *pool.usual(amount)]
            curve[:, at] += [(samples.at(x) - fee[:, 0] * x).sum() for x in chosen]
    provisions = added(np.arange(len(holdings)), gains.T).T
    curve[:, scales == 1] = provisions.sum(axis=1, keepdims=True)
    if gap > _PROMISED_GAP * provisions[0].sum() + 0.005:
        text = f"WARNING: the search was cut short, and another plan may cost up to {gap:,.2f} less"
        note("plan_not_proved", text, amounts=gap)
    available = float(sum(pool.most.sum() for pool in pools))
    return Plans(gains, provisions, available, scales * sum(amounts.values()), np.maximum(curve, 0))


def _pools(holdings: Holdings, amounts: Mapping[str | None, float], caps: Floats) -> list[_Pool]:
    unrealised = np.maximum(holdings.market_value - holdings.book_value, 0)
    most, cantons = caps * unrealised, np.array(holdings.canton)
    pools, short = [], []
    for canton, amount in amounts.items():
        inside = np.ones(len(most), dtype=bool) if canton is None else cantons == canton
        rows = np.flatnonzero(inside & (most > 0))
        there, barred = most[rows].sum(), (unrealised - most)[inside].sum()
        # An amount copied from this message, to the cent, must pass.
        if amount > there + 0.005 or not len(rows):
            where = "" if canton is None else f" in {canton}"
            more = f"; caps and bans hold back {barred:,.2f} more" if barred else ""
            short.append(
                f"{amount:,.2f} of gains is asked for{where}, and there is {there:,.2f}{more}"
            )
        sold = holdings.market_value[rows] / unrealised[rows]
        pools.append(_Pool(rows, min(amount, there), unrealised[rows], most[rows], sold))
    if short:
        raise InputError("\n".join(short))
    return pools
