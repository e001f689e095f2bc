"""A table in any format, before its cells are understood."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from randfolio.errors import InputError, listing

HEADER_ROWS = 200  # how far down a header is looked for
Batches = Callable[[Sequence[int]], Iterator[list[pa.Array]]]


@dataclass(eq=False)
class Table:
    """``batches`` yields the columns at the given positions, some rows at a time.

    ``headers`` are as written, and ``positions`` has those of each lower-case name after the user's renaming.
    ``plain_points`` says that 1.234 is no thousand here, and ``day_zero`` is the date that a count of days starts
    from, where the format fixes it. Rows that start with one of ``more_headers`` belong to the header.
    """

    name: str
    stem: str
    headers: list[str]
    batches: Batches
    plain_points: bool = True
    day_zero: str | None = None
    sheet: str | None = None
    index_position: int = 0
    more_headers: Sequence[str] = ()
    positions: dict[str, list[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        saved_index = r"(?i)__index_level_\d+__|unnamed: \d+"
        self.headers = [
            "" if re.fullmatch(saved_index, each) else each.strip("\ufeff \t\r\n\xa0") for each in self.headers
        ]
        for position, header in enumerate(self.headers):
            if header:
                self.positions.setdefault(header.lower(), []).append(position)

    @property
    def short_name(self) -> str:
        """Without the folders, for notes that end up in the report."""
        return Path(self.name).name

    @property
    def own_name(self) -> str:
        """The sheet's name in a workbook of several, and otherwise the file's."""
        return self.sheet or self.stem

    def find(self, name: str) -> str | None:
        """The column's key in ``positions``: "Market Cap" serves for market_cap."""
        if name in self.positions:
            return name
        return next((key for key in self.positions if "_".join(key.split()) == name), None)

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self), None)

    def position(self, name: str) -> int:
        self.require(name)
        found = self.positions[self.find(name) or name]
        if len(found) > 1:
            raise InputError(f"{self.name} has more than one column named {name!r}. Rename or remove the extras.")
        return found[0]

    def require(self, *names: str) -> None:
        if missing := [name for name in names if name not in self]:
            raise InputError(
                f"{self.name} lacks the column {listing(missing)}. It has {listing(filter(None, self.headers))}. Add "
                f"it, or name yours in the configuration: data: {{columns: {{{missing[0]}: your column}}}}."
            )


def header_row(rows: Sequence[Sequence[str]], keys: Collection[str]) -> int | None:
    """Which row names the columns, below any title: the fullest of those with a known name, or else of all."""
    rows = rows[:HEADER_ROWS]
    # A saved index has no name, so its header is one cell short.
    filled = [sum(bool(cell.strip()) for cell in row[1:]) + 1 if row else 0 for row in rows]
    if max(filled, default=0) < 2:
        return None
    keyed = [at for at, row in enumerate(rows) if has_key(row, keys) and 2 * filled[at] > max(filled)]
    if keyed:
        return max(keyed, key=filled.__getitem__)
    width = len(rows[-1])
    return max(range(len(rows)), key=lambda at: filled[at] if len(rows[at]) <= width or width < 2 else 0)


def has_key(row: Sequence[str], keys: Collection[str]) -> bool:
    return len(row) > 1 and any(cell.strip().lower() in keys for cell in row)
