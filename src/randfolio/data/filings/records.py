"""Filings and their rows, in one form whatever they were read from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

THIRTEEN_F, NPORT = "13F", "N-PORT"
RESTATEMENT, NEW_HOLDINGS, UNSTATED = "RESTATEMENT", "NEW HOLDINGS", "UNSTATED"
# ``category`` is a 13F's SH or PRN, or an N-PORT's assetCat. ``side`` is Put or Call, or Long or Short.
TEXTS = ("cusip", "isin", "ticker", "name", "title", "category", "side", "currency")
NUMBERS = ("value", "shares")
_WORDS = pa.dictionary(pa.int32(), pa.string())


@dataclass(eq=False)
class Filing:
    """One report. ``filer`` stands for the fund whatever its name, and ``source`` is what messages call the file.

    ``filed`` is the day of filing if ``is_stamped``, and otherwise that of the signature. ``count`` and ``total`` are
    the cover's. ``amendment`` is empty in an original, and ``problem`` says why a filing cannot be used.
    """

    source: str
    form: str
    filer: str
    name: str
    period: date
    filed: date | None = None
    is_stamped: bool = False
    accepted: str = ""
    accession: str = ""
    amendment: str = ""
    number: int = 0
    is_notice: bool = False
    is_confidential: bool = False
    has_cover: bool = True
    says_dollars: bool = False
    count: float = np.nan
    total: float = np.nan
    problem: str = ""


@dataclass
class Found:
    """All that a source held. ``failures`` has the reason for each file that names no fund and cannot be read."""

    filings: list[Filing] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    _parts: list[pa.Table] = field(default_factory=list)

    def add(self, filings: Sequence[Filing], rows: pa.Table | None = None, owners: Any = None) -> None:
        """``owners`` has each row's position among these ``filings``, if there are several."""
        if rows is not None:
            places = np.zeros(len(rows), np.int32) if owners is None else np.asarray(owners, np.int32)
            self._parts.append(rows.append_column("filing", pa.array(places + len(self.filings), pa.int32())))
        self.filings += filings

    def take_rows(self) -> pd.DataFrame:
        """The `TEXTS` as categories, the `NUMBERS`, and in ``filing`` a position in ``filings``."""
        self.add([], as_rows({"value": []}))
        rows, self._parts = pa.concat_tables(self._parts).to_pandas(), []
        pa.default_memory_pool().release_unused()
        return rows


def as_rows(columns: Mapping[str, Any]) -> pa.Table:
    """From lists or arrays of text. Columns that are not given are blank, and what is no number is NaN."""
    blank = pa.repeat("", len(columns["value"]))
    cells = {name: columns.get(name, blank) for name in (*TEXTS, *NUMBERS)}
    cells = {name: each if isinstance(each, pa.Array) else pa.array(each, pa.string()) for name, each in cells.items()}
    cells = {name: pc.utf8_trim_whitespace(each.fill_null("")) for name, each in cells.items()}
    for name in ("cusip", "isin", "ticker", "category", "side", "currency"):
        cells[name] = pc.utf8_upper(cells[name])
    return pa.table({name: _numbers(each) if name in NUMBERS else each.cast(_WORDS) for name, each in cells.items()})


def _numbers(cells: pa.Array) -> pa.Array:
    is_number = pc.match_substring_regex(
        cells, r"^[-+]?((\d{1,24}|\d{1,3}(,\d{3}){1,7})(\.\d*)?|\.\d+)([eE][-+]?\d\d?)?$"
    )
    return pc.if_else(is_number, pc.replace_substring(cells, ",", ""), "nan").cast(pa.float64())


def number_of(text: str) -> float:
    try:
        return number if np.isfinite(number := float(text.replace(",", ""))) else np.nan
    except ValueError:
        return np.nan


def day_of(text: str) -> date | None:
    """In any of EDGAR's spellings. Where the month is a number it comes before the day."""
    for spelling in ("%m-%d-%Y", "%Y-%m-%d", "%d-%b-%Y", "%Y%m%d", "%m/%d/%Y", "%d-%b-%y"):
        try:
            day = datetime.strptime(text.strip()[:20].partition(" ")[0], spelling).date()
        except ValueError:
            continue
        if 1970 <= day.year < 2200:
            return day
    return None
