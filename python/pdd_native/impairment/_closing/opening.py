"""The provisions of the last closing, and how they roll forward to this one."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.text import spelling
from pdd_native.impairment._inventory.holdings import Flags, Holdings

_SMALLEST_SALE = 1e-4


@dataclass(frozen=True)
class Previous:
    """The last closing by line. Amounts are in the currency of the totals, or else local.

    All but `provision` are NaN where they are not known.
    """

    name: str
    ids: list[str]
    canton: list[str]
    provision: Floats
    cost: Floats
    local_cost: Floats
    local_provision: Floats


@dataclass(frozen=True)
class Opening:
    """What stood on each line still held, and on the lines that are gone. Costs are local."""

    provision: Floats
    cost: Floats
    local_provision: Floats
    sold_ids: list[str]
    sold_canton: list[str]
    sold_provision: Floats


def opening_of(provision: Floats) -> Opening:
    unknown = np.full(len(provision), np.nan)
    return Opening(provision, unknown, unknown, [], [], np.empty(0))


def match(previous: Previous, holdings: Holdings, converted: Flags) -> Opening:
    """By security and canton, or by security alone if either side has no cantons."""
    by_canton = any(previous.canton) and any(holdings.canton)

    def keys(ids: Any, cantons: Any) -> list[tuple[str, str]]:
        pairs = zip(ids, cantons, strict=True)
        return [(name, spelling(canton) if by_canton else "") for name, canton in pairs]

    held, before = keys(holdings.ids, holdings.canton), keys(previous.ids, previous.canton)
    line_of = {(spelling(name), canton): line for line, (name, canton) in enumerate(held)}
    line_of |= {key: line for line, key in enumerate(held)}
    lines = np.array([line_of.get(k, line_of.get((spelling(k[0]), k[1]), -1)) for k in before])
    counts = Counter(held)
    for row in np.flatnonzero((lines >= 0) & (previous.provision > 0)):
        if counts[held[lines[row]]] > 1:
            raise InputError(
                f"{previous.name}: {previous.ids[row]!r} is now held in several cantons, so its "
                "provision needs a canton column"
            )
    kept = lines >= 0
    gone = np.flatnonzero(~kept & (previous.provision > 0))
    if not kept.any() and len(gone):
        note(
            "nothing_still_held",
            f"WARNING: no line of {previous.name} is still held, so every provision is reversed as "
            "on a sale; check that both files use the same ids and cantons",
        )
    elif len(gone):
        note(
            "taken_as_sold",
            "no longer held, so taken as sold",
            lines=[previous.ids[row] for row in gone],
        )

    def by_line(values: Floats) -> Floats:
        return np.bincount(lines[kept], values[kept], len(holdings)).astype(np.float64)

    cost = by_line(previous.local_cost)
    return Opening(
        by_line(previous.provision),
        np.where(np.isnan(cost) & ~converted, by_line(previous.cost), cost),
        by_line(previous.local_provision),
        [previous.ids[row] for row in gone],
        [previous.canton[row] for row in gone],
        previous.provision[gone],
    )


def sold_with(opening: Opening, cost: Floats) -> Floats:
    """The provision that left with the shares sold, in proportion to the cost that left."""
    known = opening.cost > 0
    sold = 1 - np.divide(cost, opening.cost, out=(cost > 0).astype(np.float64), where=known)
    return opening.provision * np.where(sold > _SMALLEST_SALE, sold, 0.0)


def roll_forward(opening: Opening, holdings: Holdings, closing: Floats) -> dict[str, Any]:
    """Opening, plus charge, less reversal, is closing: for each line held, then each one sold."""
    nothing = np.zeros(len(opening.sold_ids))
    sale = sold_with(opening, holdings.book_value)
    change = closing - (opening.provision - sale)
    return {
        "id": np.array([*holdings.ids, *opening.sold_ids]),
        "canton": np.array([*holdings.canton, *opening.sold_canton]),
        "opening_provision": np.append(opening.provision, opening.sold_provision),
        "charge": np.append(np.maximum(change, 0), nothing),
        "reversal": np.append(sale + np.maximum(-change, 0), opening.sold_provision),
        "reversal_on_sales": np.append(sale, opening.sold_provision),
        "provision": np.append(closing, nothing),
    }
