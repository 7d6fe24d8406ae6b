"""The columns of a price file."""

from pdd_native._base.text import key, listing
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.dates import readings
from pdd_native.io.tables.headers import is_date
from pdd_native.io.tables.names import bare_key
from pdd_native.io.tables.source import Document
from pdd_native.io.tables.table import Column, Table, read_table

DATE = (
    *("dates", "jour", "seance", "date de cotation", "date vl", "datetime", "timestamp", "datum"),
    *("observation date", "time period", "trade date", "date du cours", "nav date", "price date"),
)
_ID = ("ticker", "symbol", "symbole", "isin", "code isin", "cd_isin", "mnemo", "code", "underlying")
_NAME = (
    "name",
    "nom",
    "libelle",
    "titre",
    "security",
    "stock",
    "share",
    "asset",
    "wkn",
    "series key",
)
CLOSE = (
    *("cloture", "cours de cloture", "clot", "closing price", "close price", "close/last"),
    *("dernier", "dernier cours", "last", "last price", "px_last", "cours", "price", "prix"),
    *("valeur liquidative", "vl", "nav", "schlusskurs", "schluss", "zuletzt", "letzter", "kurs"),
    *("fermeture", "obs value", "px_close", "cierre", "ultimo", "chiusura", "slot"),
    *("nav ufficiale", "official nav", "valore quota"),
)
ADJUSTED = ("adj close", "adjusted close", "cours ajuste", "cloture ajustee", "ajuste")
DIVIDENDS = ("dividend", "dividende", "dividendes")
COLUMNS = (
    Column("date", "date", DATE, required=False),
    Column("id", "id", (*_ID, *_NAME), required=False),
    Column("close", "number", CLOSE, required=False),
    Column("adjusted", "number", ADJUSTED, required=False),
    Column("dividends", "number", DIVIDENDS, required=False),
    Column("stock_splits", "number", required=False),
    POSITIONS["currency"].column(),
)
NUMBERS = ("close", "adjusted", "dividends", "stock_splits")
# The second is how French quote sites export, with no header.
_UNNAMED = (("date", "close"), ("id", "date", "open", "high", "low", "close", "volume"))
OTHER_QUOTES = {
    key(word)
    for word in (
        *("open", "high", "volume", "ouv", "ouverture", "haut", "plus haut", "plus bas", "erster"),
        *("eroffnung", "hoch", "tief", "volumen", "apertura", "px_open", "px_high", "px_low"),
        "px_volume",
    )
}


def read_price_table(document: Document) -> tuple[Table, str]:
    """The table, and the name of its column of dates."""
    table = read_table(document, COLUMNS, document.options, wide=True, unnamed=_UNNAMED)
    date = _date_column(table)
    others = [header for header in table.others if header != date]
    one_share = len(OTHER_QUOTES.intersection(map(bare_key, others[:20]))) > 1
    if not is_long(table) and ("id" in table or one_share):
        raise table.error(
            f"no column of closing prices among {listing(others)}; give --column close=HEADER"
        )
    return table, date


def is_long(table: Table) -> bool:
    return "close" in table or "adjusted" in table


def _date_column(table: Table) -> str:
    if "date" in table:
        return "date"
    if any(map(readings, table.others[:3])):
        raise table.error("the first row must name the columns, and the dates must run down")
    for header in table.others[:6]:
        # Under an unknown header, five digits are more likely a price than a day number.
        if (cells := table.sample(header)) and all(map(is_date, cells)):
            return header
    raise table.error(f"no column 'date' among {listing(table.others)}; give --column date=HEADER")
