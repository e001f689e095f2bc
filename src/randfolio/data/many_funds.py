"""Tell apart the funds in one source: by a column `fund`, by the files or folders of a folder, or by their filings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from randfolio.arrays import Ints
from randfolio.data.files.columns import Kind, all_as_text, read_columns
from randfolio.data.files.reading import Reading, opening
from randfolio.data.files.remarks import MOST_REMARKS, is_total, note_left_out
from randfolio.data.files.table import Table
from randfolio.data.locate import may_be_data, stem_of
from randfolio.data.meaning.keys import date_column
from randfolio.data.meaning.names import WEIGHTS
from randfolio.data.meaning.shapes import with_plain_header
from randfolio.data.positions import ROUGH, off_whole
from randfolio.errors import InputError, listing

MOST_FUNDS = 10_000
Opener = Callable[[Any, Reading], list[Table]]


@dataclass
class Funds:
    """Each fund's ``tables``, or else why it is ``unread``; and any ``notes`` on it that are made already."""

    tables: dict[str, list[Table]]
    unread: dict[str, str] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.tables, *self.unread]))


def funds_in(source: Any, open_tables: Opener, reading: Reading) -> Funds:
    """``source`` is a path or a frame. A fund that nothing names has its file's name, or `fund`."""
    is_folder = isinstance(source, Path) and source.is_dir()
    entries = sorted(each for each in source.iterdir() if may_be_data(each.name)) if is_folder else []
    files, folders = [each for each in entries if not each.is_dir()], [each for each in entries if each.is_dir()]
    name, unread = stem_of(source.resolve().name) if isinstance(source, Path) else "fund", dict[str, str]()

    def opened(path: Path) -> list[Table]:
        try:
            return open_tables(path, reading)
        except InputError as error:
            unread[path.name] = str(error)
            return []

    try:
        tables = open_tables(source, reading) if files or not folders else []
    except InputError:
        if not _are_several(tables := [table for file in files for table in opened(file)], reading):
            raise
    if tables and not _are_several(tables, reading):
        if folders:
            reading.note(f"The folders {listing((each.name for each in folders), 3)} in {name} were not read.")
        return Funds({name: tables})
    found = defaultdict[str, list[Table]](list)
    grouped = [*((each.own_name, [each]) for each in tables), *((each.name, opened(each)) for each in folders)]
    for own, group in grouped:
        for table in (with_plain_header(each, reading) for each in group):
            for fund, part in _by_fund(table, reading) if "fund" in table else [(own, table)]:
                found[fund].append(part)
    check_count(len(found), name)
    return Funds(dict(found), unread)


def check_count(funds: int, name: str) -> None:
    if funds > MOST_FUNDS:
        raise InputError(f"{name} has {funds:,} funds, and the limit is {MOST_FUNDS:,}. Give fewer at a time.")


def _are_several(tables: Sequence[Table], reading: Reading) -> bool:
    """One fund's files follow one another in time, so those whose dates overlap are of several."""
    quiet = reading.for_part()
    tables = [with_plain_header(each, quiet) for each in tables]
    named = [each for each in tables if "fund" in each]
    if len({name for each in named for name in _named_rows(each, quiet)[0]} - {""}) > 1:
        return not (len(named) == 1 and _are_parts(named[0], quiet))
    spans = []
    for table in tables if len(tables) > 1 else ():
        with suppress(InputError):
            if date := date_column(table, any_name=True):
                days = read_columns(table, {date: Kind.DATE}, quiet)[date]
                spans += [(days.min(), days.max())] * (days.nunique() > 1)
    firsts, lasts = np.array(sorted(spans)).reshape(-1, 2).T
    return bool((firsts[1:] < np.maximum.accumulate(lasts)[:-1]).any())


def _are_parts(table: Table, reading: Reading) -> bool:
    """Whether its weights add up over all its funds, and not within each, as in a fund of funds."""
    size, date = table.first_of(*WEIGHTS), date_column(table, any_name=True)
    with suppress(InputError):
        if size:
            rows = read_columns(table, {"fund": Kind.TEXT, size: Kind.NUMBER} | {date or "fund": Kind.TEXT}, reading)
            days = rows[date] if date else np.zeros(len(rows))
            whole, each = (rows[size].groupby(keys, observed=True).sum() for keys in (days, [days, rows["fund"]]))
            return bool((off_whole(whole) <= ROUGH).all() and (off_whole(each) > ROUGH).any())
    return False


def _named_rows(table: Table, reading: Reading) -> tuple[dict[str, Ints], list[pa.Array]]:
    """The rows of each fund, with those that name none under '', and all the table's cells."""
    with opening(table.name):
        batches = list(table.batches(range(len(table.headers))))
        cells = [pa.concat_arrays(each) for each in zip(*batches, strict=True)]
    if not cells:
        return {}, cells
    reading.check_rows(table.name, len(cells[0]))
    names = pd.Series(all_as_text(cells[table.position("fund")]))
    rows = {}
    keys = names.map({name: " ".join(name.casefold().split()) for name in names.unique()})
    for key, same in names.groupby(keys, sort=False):
        # A remark has nothing else in its row, and a total only its sum.
        if key and len(same) < MOST_REMARKS and (_filled(cells, same.index.to_numpy()) <= 1 + is_total(key)).all():
            note_left_out(table.short_name, [same.iloc[0]], reading)
        else:
            rows[same.iloc[0]] = same.index.to_numpy()
    return rows, cells


def _filled(cells: Sequence[pa.Array], rows: Ints) -> Ints:
    return np.sum([all_as_text(each.take(rows)) != "" for each in cells], axis=0)


def _by_fund(table: Table, reading: Reading) -> Iterator[tuple[str, Table]]:
    rows, cells = _named_rows(table, reading)
    if (unnamed := rows.pop("", None)) is not None:
        filled = _filled(cells, unnamed)
        last = max((each[-1] for each in rows.values()), default=-1)
        if len(strays := unnamed[(filled > 1) & (unnamed < last) | (filled > 2)]):
            raise InputError(
                f"{table.name}: data row {strays[0] + 1} has nothing in the column {table.header('fund')!r} "
                f"({len(strays):,} in all). Name the fund on every row."
            )
        for row in unnamed[filled > 0][:20]:
            note_left_out(table.short_name, [all_as_text(each[row : row + 1])[0] for each in cells], reading)
    for fund, own in rows.items():

        def batches(wanted: Sequence[int], own: Ints = own) -> Iterator[list[pa.Array]]:
            yield [cells[at].take(own) for at in wanted]

        name, ignored = f"{table.name} (the rows of {fund.replace('/', ' ')})", table.ignored | {table.position("fund")}
        part = replace(table, name=name, batches=batches, below=(), sheet=None, ignored=ignored, positions={})
        part.positions = {key: list(at) for key, at in table.positions.items() if at[0] not in ignored}
        yield fund, part
