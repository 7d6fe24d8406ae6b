"""One self-contained HTML page: the answer, its charts and tables, then how it was made."""

import base64
import dataclasses
import io
import warnings
from collections.abc import Mapping
from importlib.resources import files
from typing import Any

import jinja2
import matplotlib
import polars as pl
from matplotlib.figure import Figure

import pdd_native
from pdd_native._base.language import dates, number, say, spoken
from pdd_native.io.output.writers import as_frame
from pdd_native.report.content import Output
from pdd_native.report.drawing.gallery import draw
from pdd_native.report.text import label, printable, text_columns

_ROWS = 100
_UNITS = {"threshold": " of cost", "barrier": " of cost", "window": " years"}


def render_page(output: Output, checksums: Mapping[str, str]) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"printable": printable, "say": say}
    template = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    tables = [
        {
            "title": label(name),
            "leads": name in ("review", output.lead),
            "columns": text_columns(frame.head(_ROWS), output.formats),
            "shown": min(len(frame), _ROWS),
            "rows": len(frame),
        }
        for name, frame in (output.shown_tables() | _reading(output)).items()
    ]
    settings = {label(name): _setting(value) for name, value in output.all_settings().items()}
    return environment.from_string(template).render(
        output=output,
        notes=[note for note in output.notes if note.severity != "review"],
        charts=[
            {"title": say(c.title), "caption": say(c.caption), "source": _embedded(c.figure)}
            for c in draw(output.results)
        ],
        tables=tables,
        settings={name: text for name, text in settings.items() if text and name != label("seed")},
        checksums=output.all_inputs(checksums),
        language=spoken(),
        version=pdd_native.__version__,
    )


def _reading(output: Output) -> dict[str, pl.DataFrame]:
    frame = as_frame(output.tables.get("reading", {}))
    if frame.is_empty() or "columns" in output.show:
        return {}
    units = pl.Series("unit", list(map(say, frame["unit"])), dtype=pl.String)
    return {"how_the_files_were_read": frame.with_columns(units).select("file", pl.exclude("file"))}


def _embedded(figure: Figure) -> str:
    """An SVG image as an address. Its bytes are the same from run to run."""
    image = io.BytesIO()
    with (
        warnings.catch_warnings(),
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pdd"}),
    ):
        # The browser draws the text, with fonts for scripts that Matplotlib's own lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _part(name: str, value: Any) -> str:
    text, words = _setting(value), say(printable(name).replace("_", " "))
    if isinstance(value, Mapping):
        return text and f"{words} ({text})"
    return text and f"{words}{say(': ')}{text}{say(_UNITS.get(name, ''))}"


def _setting(value: Any) -> str:
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return "; ".join(filter(None, (_part(str(name), item) for name, item in value.items())))
    if isinstance(value, list | tuple):
        more = f" and {len(value) - 20:,} more" if len(value) > 20 else ""
        return ", ".join(map(_setting, value[:20])) + more
    if isinstance(value, bool):
        return say("yes" if value else "no")
    if isinstance(value, float):
        return number(f"{value:,.12g}")
    if isinstance(value, int):
        return number(f"{value:,}")
    return "" if value is None else dates(printable(value))
