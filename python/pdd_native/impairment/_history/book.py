"""Today's lines, each with the past prices that it can follow."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdd_native._base.errors import InputError
from pdd_native._base.log import note, tell
from pdd_native._base.text import respelled
from pdd_native.impairment._closing.inputs import Inputs
from pdd_native.impairment._closing.valued_lines import Market, names_of, observe, to_reporting
from pdd_native.impairment._closing.verdict import with_own_recovery
from pdd_native.impairment._inventory.holdings import some_of
from pdd_native.impairment._inventory.window import Indices, no_prices
from pdd_native.impairment._outlook.assumptions import Assumptions
from pdd_native.impairment._outlook.modelled_book import ModelledBook, model_book


@dataclass(frozen=True)
class Book:
    """The lines that have some history, or a stand-in. Columns are -1 where there is none."""

    modelled: ModelledBook
    own: Indices
    stand_in: Indices
    whole_cost: float


def ready_to_replay(
    inputs: Inputs, stand_in: str | Mapping[str, str] | None, assumed: Assumptions
) -> Book:
    lines, market = with_own_recovery(inputs.holdings, assumed.rule), inputs.market
    tell(*(doubt for doubt, _ in inputs.rivals))
    seen = observe(lines, market, market.date)
    seen.require()
    currency, rate = to_reporting(seen, market)
    column_of = {name: column for column, name in enumerate(market.history.ids)}
    own = np.array([column_of.get(share, -1) for share in seen.share])
    spare = _stand_ins(inputs, stand_in, column_of)
    kept = (own >= 0) | (spare >= 0)
    if not kept.any():
        raise InputError(f"{no_prices(seen.share[0], market.prices)}, nor for any other line")
    if not kept.all():
        note(
            "lines_left_out",
            "left out, for lack of prices or of a stand-in",
            lines=names_of(lines, ~kept),
        )
    valued = lines.replace(
        market_value=seen.value * rate,
        book_value=lines.book_value * rate,
        recoverable_value=lines.recoverable_value * rate,
        provision=0 if lines.provision is None else lines.provision * rate,
        quantity=None,
        currency=currency,
        appraised=seen.appraised,
        underlying=np.array(market.history.ids)[np.where(own >= 0, own, spare)],
    )
    # The lines now carry what their own horizons came to.
    rule = dataclasses.replace(
        assumed.rule, recovery_horizon=None, recovery_rate=None, risk_premium=None
    )
    today = Inputs(
        some_of(valued, kept),
        Market(market.prices, market.date, market.max_gap, splits=market.splits),
    )
    modelled = model_book(today, dataclasses.replace(assumed, rule=rule, observations="prices"))
    return Book(modelled, own[kept], spare[kept], float(valued.book_value.sum()))


def _stand_ins(
    inputs: Inputs, stand_in: str | Mapping[str, str] | None, column_of: dict[str, int]
) -> Indices:
    ids = inputs.holdings.ids
    names = {"": stand_in} if isinstance(stand_in, str) else {} if stand_in is None else stand_in
    if not isinstance(names, Mapping) or not all(isinstance(x, str) for x in names.values()):
        raise InputError(f"stand_in must be a name, or names by line id; got {stand_in!r:.60}")
    spelled = respelled(list(names.values()), list(column_of))
    columns = {line: column_of.get(spelled.get(name, name), -1) for line, name in names.items()}
    for line, name in names.items():
        if line and line not in ids:
            raise InputError(f"--stand-in {line}={name}: the holdings have no line {line!r}")
        if columns[line] < 0:
            raise InputError(f"--stand-in: {no_prices(name, inputs.market.prices)}")
    return np.array([columns.get(line, columns.get("", -1)) for line in ids])
