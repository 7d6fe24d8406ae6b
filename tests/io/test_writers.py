from decimal import Decimal

import polars as pl

from pdd_native import io


def test_every_type_of_number_and_label_is_written_for_french_excel(tmp_path):
    columns = {
        "single": pl.Series([1.1], dtype=pl.Float32),
        "decimal": [Decimal("1.50")],
        "category": pl.Series(["=2"], dtype=pl.Categorical),
        "choice": pl.Series(["=3"], dtype=pl.Enum(["=3"])),
    }
    [path] = io.write_tables({"types": pl.DataFrame(columns)}, tmp_path, format="csv-fr")
    assert path.read_text(encoding="utf-8").splitlines()[1] == "1,1;1,50;'=2;'=3"
