"""Price histories: wide, long, in pairs of columns, or one file for each share."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from pdd_native._base.errors import InputError
from pdd_native._base.log import copied_log
from pdd_native.impairment import PriceHistory
from pdd_native.impairment._inventory.splits import note_apparent_splits
from pdd_native.io.prices import long, pairs, wide
from pdd_native.io.prices.columns import is_long, read_price_table
from pdd_native.io.prices.quotes import Quotes, merge
from pdd_native.io.tables import bulk
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document, Source, split_sheet

Sources = Source | Sequence[Source] | Mapping[str, Source]
LARGE_BYTES = 2**18
_SAMPLE_ROWS = 2000


def read_prices(sources: Sources, *, options: ReadOptions | None = None) -> PriceHistory:
    """Read price histories and put them on one calendar.

    Parameters
    ----------
    sources : path or frame, or a list or dict of them
        A file of one share takes its id from ``"ID=FILE"`` or ``{id: source}``; failing that,
        from its content or its name.
    options : ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"Date": ["30/12/2024", "31/12/2024"], "Cours": ["70,5", "71"]})
    >>> io.read_prices({"A": frame}).close.ravel()
    array([70.5, 71. ])
    """
    history = read_history(sources, options)
    note_apparent_splits(history)
    return history


def read_history(sources: Sources, options: ReadOptions | None) -> PriceHistory:
    """Without the note on jumps, which known splits may yet explain."""
    files = []
    for share, source in _named(sources):
        quotes = _read(Document(source, options or ReadOptions(), "prices"), share)
        files.append(quotes if share is None else quotes.only(share))
    if not files:
        raise InputError("no price history was given")
    return merge(files).history()


def _named(sources: Sources) -> Iterator[tuple[str | None, Source]]:
    if isinstance(sources, Mapping):
        yield from ((str(share), source) for share, source in sources.items())
        return
    for source in sources if isinstance(sources, list | tuple) else [sources]:
        if not isinstance(source, str) or "=" not in source or split_sheet(source)[0].exists():
            yield None, source
            continue
        # Ids such as EURUSD=X hold the sign too, so cut where a file is found.
        cuts = [(source[: m.start()], source[m.end() :]) for m in re.finditer("=", source)]
        share, path = next((cut for cut in cuts if split_sheet(cut[1])[0].is_file()), cuts[0])
        yield share.strip() or None, path


def _read(document: Document, share: str | None) -> Quotes:
    data = document.plain_text()
    quotes = _read_large(document, data, share) if len(data) > LARGE_BYTES else None
    quotes = quotes or pairs.read(document)
    if quotes is None:
        table, date = read_price_table(document)
        quotes = long.read([table], date, share) if is_long(table) else wide.read(table, date)
    quotes.require_prices()
    return quotes


def _read_large(document: Document, data: bytes, share: str | None) -> Quotes | None:
    """None for a file that only the general reader can take, or explain."""
    if quotes := wide.read_large(document, data):
        return quotes
    head = bulk.first_lines(data, _SAMPLE_ROWS, LARGE_BYTES)
    sample = document.sample(head)
    try:
        with copied_log(forward=False):
            if pairs.read(sample) or not is_long(read_price_table(sample)[0]):
                return None
    except InputError:
        return None
    table, date = read_price_table(sample)
    if not table.has_plain_header():
        return None
    return long.read(long.tables(table, data, len(head)), date, share)
