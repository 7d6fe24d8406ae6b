"""An outside generator's scenarios: long tables, wide tables or scenario-by-year matrices."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdd_native._base.checks import Floats
from pdd_native._base.errors import InputError
from pdd_native._base.log import note
from pdd_native._base.result import grid
from pdd_native._base.text import listing
from pdd_native.alm import ScenarioTables
from pdd_native.alm._inputs.rows import CENTRAL, CLASSES, MAX_MATURITY
from pdd_native.io.alm import columns as alm_columns
from pdd_native.io.alm.columns import SCENARIO, YEAR, index_name, renamed
from pdd_native.io.alm.matrices import Matrix, read_matrix
from pdd_native.io.alm.yearly_files import yearly_files
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.dates import term_in_years
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Source, Table, read_table
from pdd_native.io.tables.terms import look_like_months

Rows = dict[str, NDArray[Any]]

_KEYS = (
    Column("shock", "text", ("cd_choc_s2_gse", "cd_choc_s2", "choc"), required=False),
    Column("scenario", "integer", SCENARIO),
    Column("year", "integer", YEAR),
)
_RETURNS = (
    *_KEYS,
    Column("index", "id", ("indice", "cd_indice", "num_index"), required=False),
    POSITIONS["asset_class"].column(),
    Column("total_return", "fraction", ("tx_perf_tot", "return", "rendement")),
    Column("dividend_yield", "fraction", ("tx_dividendes",), required=False),
)
_CURVES = (
    *_KEYS,
    Column("maturity", "tenor", ("maturite",)),
    Column("rate", "fraction", ("tzc", "taux", "zero rate")),
)
# A column whose typical size is above this is unlikely to be in decimals.
_LARGEST_TYPICAL = {"total_return": 0.6, "rate": 0.2, "dividend_yield": 0.2}


def read_scenarios(
    returns: Source | Mapping[str, Source] | None,
    curves: Source | Mapping[Any, Source],
    *,
    compounding: str = "annual",
    risk_neutral: bool = False,
    options: ReadOptions | None = None,
) -> ScenarioTables:
    """Read an outside generator's scenarios.

    Parameters
    ----------
    returns : path, data frame, mapping or None
        A table with the columns that `ScenarioTables` describes, or with `scenario`, `year` and
        one column an index. Or, by index name, matrices of total-return levels or of yearly
        returns, with one row a scenario and one column a year; a lone matrix is equity's.
    curves : path, data frame or mapping
        Likewise, with maturities for indices. A lone matrix holds one-year rates. Or a folder,
        or a pattern with ``*``, of one file a year, with scenarios down and maturities across.
    compounding : {"annual", "continuous"}, default "annual"
        Of the rates.
    risk_neutral : bool, default False
        Whether an economic leak is a failed check, and not only a warning.
    options : ReadOptions, optional
        How to read what the files leave open.

    Returns
    -------
    ScenarioTables

    Examples
    --------
    >>> import polars as pl
    >>> from pdd_native import io
    >>> keys = {"scenario": [1, 2], "year": [1, 1]}
    >>> returns = pl.DataFrame({**keys, "equity": [0.08, -0.02]})
    >>> curves = pl.DataFrame({**keys, "1Y": [0.02, 0.03], "30Y": [0.03, 0.035]})
    >>> io.read_scenarios(returns, curves)
    ScenarioTables(2 scenarios, 1 years)
    """
    reader = _Reader(options or ReadOptions())
    rates = reader.curves(curves)
    gains = None if returns is None else reader.returns(returns)
    try:
        return ScenarioTables(gains, rates, compounding=compounding, risk_neutral=risk_neutral)
    except InputError as error:
        raise InputError(f"{' and '.join(reader.names)}: {error}") from None


class _Reader:
    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self.names: list[str] = []

    def returns(self, source: Source | Mapping[str, Source]) -> Rows:
        if isinstance(source, Mapping):
            return _stacked([self._returns(source[x], index_name(x)) for x in source])
        return self._returns(source, None)

    def _returns(self, source: Source, index: str | None) -> Rows:
        """`index` is the name that the user gives to the file's only one."""
        found = self._open(source, _RETURNS, "total_return")
        lone = isinstance(found, Matrix) or not (
            "total_return" not in found or "index" in found or "asset_class" in found
        )
        if lone and index is None:
            found.note(
                "scenarios_read", "taken as equity's; returns = { NAME = FILE } names the index"
            )
        if isinstance(found, Matrix):
            return _matrix_returns(found, index or "equity")
        if "total_return" not in found:
            rows = _wide_returns(found)
            return rows if index is None else _only(found, rows, index)
        rows = _keys(found) | {"index": np.full(len(found), "equity") if lone else _indices(found)}
        later = rows["year"] > 0
        for name in (name for name in ("total_return", "dividend_yield") if name in found):
            rows[name] = found.get(name, 0.0)
            _require_decimals(found, name, rows[name][later])
        return rows if index is None else _only(found, rows, index)

    def curves(self, source: Source | Mapping[Any, Source]) -> Rows:
        if isinstance(source, Mapping):
            terms = {name: _maturity(str(name)) for name in source}
            for name in (name for name, term in terms.items() if np.isnan(term)):
                raise InputError(f"scenario curves go by maturity, such as 1 or 10Y, got {name!r}")
            return _stacked(
                [_matrix_rates(self._matrix(source[x], "rate"), terms[x]) for x in terms]
            )
        if (files := yearly_files(source)) is not None:
            return self._yearly(files)
        found = self._open(source, _CURVES, "rate")
        if isinstance(found, Matrix) and found.maturities is not None:
            text = (
                "read as the curves of year 1; for more, give the folder that has one file a year"
            )
            found.note("scenarios_read", text)
            return _curves_of_year(found, 1, len(found.values))
        if isinstance(found, Matrix):
            found.note(
                "scenarios_read",
                "taken as one-year rates; curves = { 1Y = FILE, 10Y = FILE } gives more",
            )
            return _matrix_rates(found, 1.0)
        if "rate" not in found:
            return _wide_curves(found)
        alm_columns.require_plausible_years(found, "maturity", found["maturity"], MAX_MATURITY)
        _require_decimals(found, "rate", found["rate"])
        found.require(
            np.abs(found["rate"]) < 1.5, "rate", "looks like percent: give --rate-unit rate=percent"
        )
        return _keys(found) | {"maturity": found["maturity"], "rate": found["rate"]}

    def _yearly(self, files: Mapping[int, Path]) -> Rows:
        matrices = []
        for path in files.values():
            document = Document(path, self._options, "curves")
            matrix = read_matrix(document, "rate", one_year=True)
            if matrix is None or matrix.maturities is None:
                raise InputError(
                    f"{path}: must have one row a scenario, under a header of rising maturities"
                )
            matrices.append(matrix)
        number, path = next(iter(files.items()))
        self.names.append(path.parent.name)
        # Today's curve is the same in all scenarios, which shows if calendar years start there.
        count = max(len(matrix.values) for matrix in matrices)
        first = number if number <= 1 else int(not matrices[0].opens_alike or count == 1)
        text = f"read as the curves of years {first} to {first + len(files) - 1}"
        note("scenarios_read", text, source=path.parent.name)
        return _stacked([_curves_of_year(x, year, count) for year, x in enumerate(matrices, first)])

    def _open(self, source: Source, columns: Sequence[Column], field: str) -> Table | Matrix:
        """A long table, or else a wide one, or else a matrix."""
        document = Document(source, self._options, "curves" if field == "rate" else "returns")
        self.names.append(document.name)
        try:
            return read_table(document, columns, self._options)
        except InputError as not_long:
            if (matrix := read_matrix(document, field)) is not None:
                return matrix
            try:
                table = read_table(document, _KEYS, self._options, wide=True)
            except InputError:
                raise not_long from None
            if not _wide_columns(table, field):
                raise not_long from None
            return table

    def _matrix(self, source: Source, field: str) -> Matrix:
        document = Document(source, self._options, field)
        self.names.append(document.name)
        if (matrix := read_matrix(document, field)) is None or matrix.maturities is not None:
            raise InputError(
                f"{document.name}: must be a matrix of numbers, with one row a scenario and one "
                "column a year, under no header or under the years"
            )
        return matrix


def _keys(table: Table) -> Rows:
    rows = {"scenario": table["scenario"], "year": table["year"]}
    return rows | {"shock": table.get("shock", CENTRAL)} if "shock" in table else rows


def _indices(table: Table) -> NDArray[np.str_]:
    """A number beside a class counts within that class, if both classes use it."""
    kind = renamed(table.get("asset_class", ""), index_name)
    index = renamed(table.get("index", kind), index_name)
    table.require(index != "", "index", "a value is needed")
    shared = np.intersect1d(*(index[kind == name] for name in CLASSES[:2]))
    if not len(shared):
        return index
    return np.where(np.isin(index, shared), np.char.add(np.char.add(kind, "_"), index), index)


def _maturity(header: str) -> float:
    """The term in a header such as 10, 10Y or zc_10; NaN if there is none."""
    found = re.fullmatch(r"(?:[A-Za-z]+[ _.]?)?(\d+(?:\.\d+)?)(\s*[A-Za-z]*)", header.strip())
    term = found and (term_in_years(found[1] + found[2]) if found[2] else float(found[1]))
    return term or np.nan


def _wide_columns(table: Table, field: str) -> list[str]:
    """The columns that stand for maturities, or for indices if a class is among them."""
    if field == "rate":
        return [header for header in table.others if not np.isnan(_maturity(header))]
    return table.others if any(index_name(x) in CLASSES for x in table.others) else []


def _unpivoted(keys: Rows, axis: str, labels: Sequence[object], field: str, block: Floats) -> Rows:
    rows = {name: np.repeat(column, len(labels)) for name, column in keys.items()}
    return rows | {axis: np.tile(np.array(labels), len(block)), field: block.ravel()}


def _wide_curves(table: Table) -> Rows:
    headers = _wide_columns(table, "rate")
    if others := [header for header in table.others if header not in headers]:
        table.note(
            "columns_not_used", f"columns that are not maturities, not used: {listing(others)}"
        )
    rates = table.block(headers, "fraction", "rate")
    _require_decimals(table, "rate", rates)
    return _unpivoted(_keys(table), "maturity", list(map(_maturity, headers)), "rate", rates)


def _wide_returns(table: Table) -> Rows:
    keys, names = _keys(table), [index_name(header) for header in table.others]
    values = table.block(table.others, "fraction", "total_return")
    if (values > 0).all() and (values[keys["year"] == 0] >= 1).any():
        table.note("scenarios_read", "read as levels of total-return indices, dividends reinvested")
        order = np.lexsort([keys[name] for name in ("year", "scenario", "shock") if name in keys])
        keys, values = {name: column[order] for name, column in keys.items()}, values[order]
        values = values / np.roll(values, 1, axis=0) - 1  # year 0, which this spoils, is not read
    _require_decimals(table, "total_return", values[keys["year"] > 0])
    return _unpivoted(keys, "index", names, "total_return", values)


def _matrix_returns(matrix: Matrix, index: str) -> Rows:
    values, first = matrix.values, matrix.first_year
    opens = matrix.opens_alike or first == 0 or len(values) == 1
    if opens and (values > 0).all() and values[0, 0] >= 1:
        matrix.note(
            "scenarios_read",
            "read as levels of a total-return index from year 0, dividends reinvested",
        )
        values = values[:, 1:] / values[:, :-1] - 1
    else:
        values = values[:, int(first == 0 or not values[:, 0].any()) :]
        matrix.note("scenarios_read", f"read as yearly returns, for years 1 to {values.shape[1]}")
        _require_decimals(matrix.table, "total_return", values)
    years = np.arange(1, values.shape[1] + 1)
    keys = grid(scenario=matrix.scenarios, year=years, index=[index])
    return keys | {"total_return": values.ravel()}


def _matrix_rates(matrix: Matrix, maturity: float) -> Rows:
    _require_decimals(matrix.table, "rate", matrix.values)
    # Today's rate is the same in all scenarios. The run's own curve, which is whole, stands for it.
    rates = matrix.values[:, int(matrix.opens_alike or matrix.first_year == 0) :]
    matrix.note("scenarios_read", f"read as rates at the end of years 1 to {rates.shape[1]}")
    years = np.arange(1, rates.shape[1] + 1)
    return grid(scenario=matrix.scenarios, year=years, maturity=[maturity]) | {
        "rate": rates.ravel()
    }


def _curves_of_year(matrix: Matrix, year: int, count: int) -> Rows:
    """Today's curve may come once for all `count` scenarios; the run's own then stands for it."""
    assert matrix.maturities is not None
    _require_decimals(matrix.table, "rate", matrix.values)
    if matrix.maturities[-1] > MAX_MATURITY or look_like_months(matrix.maturities):
        raise matrix.table.error("its maturities may be months: write their unit, as in 12M or 1Y")
    kept = slice(0 if year == 0 and len(matrix.values) < count else None)
    keys = grid(scenario=matrix.scenarios[kept], year=[year], maturity=matrix.maturities)
    return keys | {"rate": matrix.values[kept].ravel()}


def _only(table: Table, rows: Rows, index: str) -> Rows:
    """The rows of a file that is given under the name of one index."""
    names = np.unique(rows["index"]).tolist()
    if len(names) > 1 and index not in names:
        raise table.error(f"is given for {index!r}, but holds {listing(names)}")
    own = (rows["index"] == index) | (len(names) == 1)
    return {name: x[own] for name, x in rows.items()} | {"index": np.full(own.sum(), index)}


def _stacked(parts: list[Rows]) -> Rows:
    if not parts:
        raise InputError("scenario returns and curves each need at least one file")
    for name in (name for part in parts for name in part.keys() ^ parts[0].keys()):
        raise InputError(f"scenario files must all have a column {name!r}, or none")
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _require_decimals(table: Table, field: str, values: Floats) -> None:
    stated = alm_columns.states_unit(table, field)
    if not values.size or np.median(np.abs(values)) <= _LARGEST_TYPICAL[field]:
        return
    if stated and field != "total_return":
        return
    growth = " or growth factors" if field == "total_return" else ""
    advice = "" if stated else f"; for percent, give --rate-unit {field}=percent"
    raise table.error(
        f"looks like percent{growth}, where 0.05 must stand for 5%{advice}", name=field
    )
