"""Tables that say which shares changed canton or id since the last closing, and which were sold."""

from dataclasses import replace

from pdd_native._base.text import key
from pdd_native.impairment._movements.transfers import Transfer
from pdd_native.io.fields.field import Field, Fields
from pdd_native.io.fields.opening import read_columns
from pdd_native.io.positions.fields import POSITIONS
from pdd_native.io.tables.options import ReadOptions
from pdd_native.io.tables.table import Source

# fmt: off
TRANSFERS = Fields(
    Field("id", "id", "line", "The line at the last closing", en="old id,from id,old isin,from",
          fr="ancien code,ancien isin", loose="isin,ticker,code"),
    Field("canton", "id", "line", "Its canton then", en="old canton,from canton",
          fr="ancien canton,canton d'origine"),
    Field("new_id", "id", "line", "Its id now, if another", en="to id,new isin,to",
          fr="nouveau code,nouvel isin"),
    Field("new_canton", "id", "line", "Its canton now, if another", en="to canton",
          fr="nouveau canton,canton de destination"),
    replace(POSITIONS["quantity"], limits=(0, 1e15)),
    Field("date", "date", "line", "A row from outside the period is passed over",
          fr="date d'effet,date de transfert"),
)
# fmt: on
_SOLD = ("sold", "sale", "vendu", "vendue", "vente", "cede", "cession")


def read_transfers(source: Source, options: ReadOptions | None) -> list[Transfer]:
    options = options and replace(options, constants={})
    needs = [["id"], ["new_id", "new_canton"]]
    columns = read_columns(source, TRANSFERS, needs, options, what="transfers")
    table = columns.table
    columns.fault(columns["id"] == "", "id", "a value is needed")
    is_blank = (columns["new_id"] == "") & (columns["new_canton"] == "")
    where = "new_id" if "new_id" in columns else "new_canton"
    columns.fault(is_blank, where, "give a new_id, a new_canton, or the word sold")
    rows = zip(table.rows.tolist(), *(columns[name].tolist() for name in TRANSFERS), strict=True)
    columns.close()
    transfers = [Transfer(f"{table.name}, row {row}", *cells) for row, *cells in rows]
    return [
        each._replace(new_id="", new_canton="") if _is_a_sale(each) else each for each in transfers
    ]


def _is_a_sale(transfer: Transfer) -> bool:
    return key(transfer.new_id or transfer.new_canton) in _SOLD
