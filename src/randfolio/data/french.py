"""The files of Kenneth French's data library."""

import re
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from randfolio.data.files.columns import Kind, read_columns, refuse
from randfolio.data.files.formats import open_rows
from randfolio.data.files.numbers import from_percent
from randfolio.data.files.reading import Reading
from randfolio.data.files.remarks import note_left_out
from randfolio.data.files.table import Table
from randfolio.data.options import checked_options
from randfolio.errors import InputError

MISSING_CODES = (-99.99, -999)
_UNITS = ("", "-", "%", "(%)", "percent")
_DATE = r"'?\d{4}(\d\d){0,2}(\.0)?|\d{1,4}[-/.]\w+([-/.]\d+)?([ T][\d:]+)?"


@dataclass
class Section:
    """One of a file's tables. ``rows`` start with their date."""

    title: str
    headers: list[str]
    rows: list[list[str]] = field(default_factory=list)


def read_french(path: str | PathLike[str], table: int | str = 0, **options: Any) -> pd.DataFrame:
    """Read one table of a file from Ken French's data library.

    Parameters
    ----------
    path : str or path
        The CSV file, zipped or not.
    table : int or str, default 0
        The table's position from 0, or words of its title, such as "number of firms". A miss lists the titles.
    **options
        Those of `read_panel`, for a file that a spreadsheet has saved again.

    Returns
    -------
    DataFrame
        Dates × the file's columns. A month or year is dated on its last day. Returns come as decimals, while counts,
        sizes and ratios stay as they are. French's -99.99 and -999 are NaN.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import randfolio as rf
    >>> lines = ["Made-up factors", "", ",Mkt-RF,SMB", "202001,1.50,-0.25", "202002,-2.00,0.75"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = (file := pathlib.Path(folder, "factors.csv")).write_text("\\n".join(lines))
    ...     factors = rf.read_french(file)
    >>> factors.loc["2020-01-31"].to_dict()
    {'Mkt-RF': 0.015, 'SMB': -0.0025}
    """
    with Reading(checked_options(options)) as reading:
        return FrenchFile(Path(path).expanduser(), reading).table(table)


class FrenchFile:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path, self.reading = path, reading
        self.sections = _sections(open_rows(path, reading), path, reading)
        if not self.sections:
            raise InputError(
                f"{path} has no table in Ken French's layout: a row of names, then rows that start with a date such "
                "as 202001. Download the CSV version of the file."
            )

    def table(self, wanted: int | str) -> pd.DataFrame:
        section = self.sections[self._position(wanted)]
        where = f"{self.path} ({section.title})" if section.title else str(self.path)
        width = len(section.headers)
        for row in section.rows:
            if len(row) < width or any(row[width:]):
                raise InputError(f"{where}: row {row[0]} has {len(row)} cells, not {width}. Download the file again.")
            row[0] += "12" * (len(row[0]) == 4)
        columns = [pa.array(cells, pa.string()) for cells in zip(*(row[:width] for row in section.rows), strict=True)]
        cells = Table(where, "", ["date", *section.headers[1:]], lambda at: iter([[columns[each] for each in at]]))
        kinds = dict.fromkeys(cells.positions, Kind.NUMBER) | {"date": Kind.DATE}
        frame = read_columns(cells, kinds, self.reading).set_index("date")
        frame.columns = [name for name in section.headers[1:] if name]
        if frame.index.has_duplicates:
            day = frame.index[frame.index.duplicated()][0]
            raise InputError(f"{where} has two rows for {day:%Y-%m-%d}. Download the file again.")
        for name in frame.columns[np.isinf(frame).any()]:
            refuse(cells, name, frame[name].to_numpy(), np.isinf(frame[name]).to_numpy(), "Download the file again.")
        frame = frame.mask(frame.isin(MISSING_CODES)).sort_index()
        return from_percent(frame) if self._is_in_percent(section) else frame

    def _is_in_percent(self, section: Section) -> bool:
        title = section.title.lower()
        is_first = section is self.sections[0] and not re.search("number of firms|firm size|market cap", title)
        is_return = is_first or not title or bool(re.search("return|factors", title))
        return is_return and self.reading.options.return_unit != "decimal"

    def _position(self, wanted: int | str) -> int:
        if isinstance(wanted, str):
            words = wanted.lower().split()
            fitting = [at for at, each in enumerate(self.sections) if all(word in each.title.lower() for word in words)]
        else:
            fitting = [at for at in range(len(self.sections)) if wanted in (at, at - len(self.sections))]
        if len(fitting) != 1:
            titles = "; ".join(f"{at}: {each.title or 'untitled'}" for at, each in enumerate(self.sections))
            fault = "several tables that fit" if fitting else "no table"
            raise InputError(f"{self.path} has {fault} {wanted!r}. Its tables are {titles}.")
        return fitting[0]


def _sections(rows: list[list[str]], path: Path, reading: Reading) -> list[Section]:
    """A table is a run of dated rows. The line above is its header, and those above that are its title."""
    sections: list[Section] = []
    above: list[list[str]] = []
    is_broken = False
    for row in rows:
        if not any(row):
            is_broken = True
        elif len(row) > 1 and re.fullmatch(_DATE, row[0]) and (above or sections):
            if above:
                *title, headers = above
                while len(headers) > 1 and not headers[-1]:
                    headers.pop()
                sections.append(Section(" ".join(" ".join(filter(None, line)) for line in title), headers))
            sections[-1].rows.append(row)
            above = []
        elif sections and len(row) > 1 and re.fullmatch(r"-?\d+[.,]\d+", row[1]):
            raise InputError(f"{path} has a row of numbers that starts with {row[0]!r}, which is no date. Correct it.")
        elif above and not is_broken and len(row) > 1 and all(cell.lower() in _UNITS for cell in row[1:]) and row[1]:
            note_left_out(path.name, row, reading)
        else:
            is_header = not row[0]  # whose title stays, even if blank lines were put between them
            above = [*above, row] if not is_broken or (is_header and sections) else [row]
            is_broken = False
    return [section for section in sections if len(section.headers) > 1]
