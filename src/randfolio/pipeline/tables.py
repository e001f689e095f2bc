"""The tables that users open, as CSV and as LaTeX."""

import io
import re

import pandas as pd

from randfolio.atomic import write_whole
from randfolio.pipeline.layout import Layout
from randfolio.report.latex import as_latex

_FORMULA = r"^(?=[\s']*[-=+@]|[\t\r])"
_TEXT = (
    "mandate",
    "factor",
    "portfolio",
    "asset",
    "column",
    "constraint",
    "strategy",
    "term",
    "signal",
    "waived",
    "group",
    "other",
    "base",
    "fund",
    "reason",
)


def as_csv(table: pd.DataFrame, source: str) -> bytes:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    The last column names the ``source``, so that no table of made-up data passes for real.
    """
    table = table.assign(data=source).rename(columns=_inert)
    for name in _text_columns(table):
        table[name] = table[name].map(_inert)
    return bytes(table.to_csv(index=False), "utf-8")


def from_csv(content: bytes) -> pd.DataFrame:
    table = pd.read_csv(io.BytesIO(content), dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""])
    for name in _text_columns(table):
        starts = {each[:1] for each in table[name].unique() if isinstance(each, str)}
        if not starts or "'" in starts:  # plain text needs nothing, and most tables are long
            table[name] = table[name].map(_restored)
    return table


def write_latex(out: Layout, name: str, content: bytes, source: str) -> None:
    """From the CSV file's ``content``, so that both ways to run a study give the same text."""
    write_whole(out.latex(name), as_latex(from_csv(content).iloc[:, :-1], source))


def _text_columns(table: pd.DataFrame) -> pd.Index:
    """By what they are not, since pandas 2 has no type of its own for text."""
    return table.select_dtypes(exclude=["number", "bool", "datetime"]).columns


def _restored(cell: object) -> object:
    return re.sub(r"^'" + _FORMULA[1:], "", cell) if isinstance(cell, str) else cell


def _inert(cell: object) -> object:
    return re.sub(_FORMULA, "'", cell) if isinstance(cell, str) else cell
