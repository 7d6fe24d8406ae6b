"""Files of correlations and of factor loadings."""

from __future__ import annotations

import numpy as np

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native.impairment._forecast.dependence import Correlation, FactorModel, require_few_enough
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Column, Source, Table, read_table

_LABEL = Column("id", "id", ("underlying", "ticker", "sous-jacent"), required=False)


def read_correlation(
    source: Source, *, repair: bool = False, options: ReadOptions | None = None
) -> Correlation:
    """Read a matrix with ids across the top and down the first column, in any order.

    One triangle may be left blank. A repair, if asked for and needed, is reported.

    Parameters
    ----------
    source : path or frame
        The matrix.
    repair : bool, default False
        Replace an invalid matrix by the nearest valid one.
    options : ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> frame = pl.DataFrame({"id": ["A", "B"], "A": [1.0, 0.4], "B": [None, 1.0]})
    >>> io.read_correlation(frame).matrix[0]
    array([1. , 0.4])
    """
    table, ids, headers = _labelled_rows(source, options, "correlation")
    require_few_enough(len(ids))
    for label in sorted(set(ids) ^ set(headers))[:1]:
        has, lacks = ("row", "column") if label in ids else ("column", "row")
        raise table.error(f"{label!r} has a {has} but no {lacks}")
    matrix = table.block(ids, "fraction", "correlation")
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    _require_complete(table, matrix, ids)
    try:
        correlation = Correlation(matrix, ids, repair=repair)
    except InputError as error:
        raise table.error(str(error)) from None
    if correlation.largest_change:
        table.note(
            "correlations_repaired",
            f"repaired to the nearest valid correlation matrix: the lowest eigenvalue was "
            f"{correlation.lowest_eigenvalue:.3g}, and entries moved by up to "
            f"{correlation.largest_change:.3g}",
        )
    return correlation


def read_factor_model(source: Source, *, options: ReadOptions | None = None) -> FactorModel:
    """Read loadings: an id in the first column, then a column for each factor.

    Parameters
    ----------
    source : path or frame
        The loadings.
    options : ReadOptions, optional
        What settles an ambiguous file.

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> io.read_factor_model(pl.DataFrame({"id": ["A", "B"], "market": [0.6, 0.5]}))
    FactorModel(2 underlyings, 1 factors)
    """
    table, ids, headers = _labelled_rows(source, options, "loadings")
    loadings = table.block(headers, "fraction", "loading")
    _require_complete(table, loadings, headers)
    try:
        return FactorModel(loadings, ids)
    except InputError as error:
        raise table.error(str(error)) from None


def _labelled_rows(
    source: Source, options: ReadOptions | None, what: str
) -> tuple[Table, list[str], list[str]]:
    if hasattr(source, "reset_index") and not str(source.index.dtype).startswith("int"):  # type: ignore[union-attr]
        source = source.rename_axis("id").reset_index()  # type: ignore[union-attr]
    table = read_table(source, [_LABEL], options, what=what, wide=True)
    if "id" in table:
        name, labels, headers = "id", table["id"], table.others
    else:
        name, *headers = table.others
        labels = table.parse(name, "id")
    if not headers:
        raise table.error("expected ids in the first column and numbers in the others")
    table.require(labels != "", name, "a value is needed")
    first = np.zeros(len(labels), dtype=bool)
    first[np.unique(labels, return_index=True)[1]] = True
    table.require(first, name, "appears twice")
    return table, labels.tolist(), headers


def _require_complete(table: Table, values: Floats, headers: list[str]) -> None:
    for row, column in np.argwhere(np.isnan(values))[:1]:
        raise table.error("a value is needed", int(row), headers[column])
