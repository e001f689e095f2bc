"""The CSV tables that users open."""

import re
from pathlib import Path

import pandas as pd

from randfolio.atomic import Location, atomically
from randfolio.pipeline import formats
from randfolio.pipeline.layout import damaged

_FORMULA = r"^(?=[\s']*[-=+@]|[\t\r])"
_TEXT = ("mandate", "factor", "portfolio", "asset", "column", "constraint", "strategy", "term")


def write_table(path: Location, table: pd.DataFrame, source: str) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    The last column names the ``source``, so that no table of made-up data passes for real.
    """
    table = table.assign(data=source).rename(columns=_inert)
    for name in table.select_dtypes(exclude=["number", "bool", "datetime"]):
        table[name] = table[name].map(_inert)
    with atomically(path) as draft:
        table.to_csv(draft, index=False)
        formats.write_json(_record(path), bytes=draft.stat().st_size)


def read_table(path: Location) -> pd.DataFrame:
    if _record(path).exists() and formats.read_json(_record(path))["bytes"] != Path(path).stat().st_size:
        raise damaged(path, "its size has changed since it was written")
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str), keep_default_na=False, na_values=[""])
    for name in table.select_dtypes("str"):
        table[name] = table[name].map(lambda cell: re.sub(r"^'" + _FORMULA[1:], "", cell), na_action="ignore")
    return table


def _record(path: Location) -> Path:
    """CSV cannot show that it was cut short, so the store keeps each table's size."""
    return Path(path).parents[1] / "store" / "table_sizes" / f"{Path(path).stem}.json"


def _inert(cell: object) -> object:
    return re.sub(_FORMULA, "'", cell) if isinstance(cell, str) else cell
