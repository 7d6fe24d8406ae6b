"""Headers that may name the cost of one share or of the whole line."""

import pytest

from pdd_native import InputError
from pdd_native.io import ReadOptions, read_holdings


@pytest.mark.parametrize(
    ("header", "usual", "unusual", "field"),
    [("Prix de revient", 25, 2500, "book_value"), ("Cost", 2500, 25, "unit_cost")],
)
def test_the_market_value_tells_which_is_meant(write, log, header, usual, unusual, field):
    def book_value(cost, **options):
        path = write(f"id,quantity,price,{header}\nA,100,20,{cost}\n")
        return read_holdings(path, options=ReadOptions(**options)).book_value.tolist()

    assert book_value(usual) == [2500]
    assert "read as the cost of" in log.notes[0]
    with pytest.raises(InputError, match=f'--column "{field}={header}"'):
        book_value(unusual)
    assert book_value(unusual, columns={field: header}) == [2500]
