"""Tables beside the panel, such as a benchmark or a list of exclusions, from a file or a frame."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.config.data import FileOptions
from randfolio.data.files.columns import Kind
from randfolio.data.files.formats import open_tables, with_our_names
from randfolio.data.files.numbers import MISSING
from randfolio.data.files.reading import Reading
from randfolio.data.files.remarks import is_prose, is_total, note_left_out
from randfolio.data.files.table import Table
from randfolio.data.frames import frame_table
from randfolio.data.locate import input_files
from randfolio.data.meaning.accounting import ExtraColumns, read_accounted
from randfolio.data.meaning.keys import bound_columns, date_column, id_column, ids_in
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.names import CODES, HEADER_KEYS
from randfolio.data.options import checked_options
from randfolio.errors import InputError, listing

PREFIX = ":"  # before the name of a signal, factor or code until the ids are matched, since it may be any
_KINDS = {"date": Kind.DATE, "start": Kind.OPEN_DATE, "end": Kind.OPEN_DATE}


def reading_with(
    spelling: FileOptions, section: str, columns: Mapping[str, Any] | None = None, is_one_source: bool = True
) -> Reading:
    """Each job reads these tables again, so their notes are only kept, for the plan to report once.

    ``columns`` stands under the ``section`` of the settings. Among several sources, each need not have all of them.
    """
    options = {key: getattr(spelling, key) for key in FileOptions.model_fields} | {"columns": columns or {}}
    reading = Reading(checked_options(options), section)
    reading.is_quiet, reading.needs_every_alias = True, is_one_source
    return reading


def tables_of(source: Any, name: str, reading: Reading, value: str | None = None) -> list[Table]:
    """``source`` is a path or a frame. If that is a Series, it holds the column ``value``."""
    if not isinstance(source, Path):
        return with_our_names([frame_table(name, source, value)], reading)
    if not source.exists():
        raise InputError(f"There is no file or folder at {source}. Correct the path.")
    if tables := open_tables(input_files(source, ""), HEADER_KEYS, reading):
        return tables
    raise InputError(f"{source} holds no table. Export it again.")


def required_date(table: Table) -> dict[str, str]:
    """For a table in which every row has its date."""
    if not (date := date_column(table, any_name=True)):
        table.require("date")
    return {"date": str(date)}


def spell_dates(table: Table, taken: Sequence[str] = ()) -> dict[str, str]:
    """Those of ``date``, ``start`` and ``end`` that a table of spells has. A start goes before a date."""
    found = bound_columns(table, taken)
    date = None if "start" in found else date_column(table, [*taken, *found.values()])
    return found | ({"date": date} if date else {})


def open_dates(found: Mapping[str, str]) -> list[str]:
    """What a table of spells with these columns has still to fill."""
    return ["start"] * found.keys().isdisjoint(["start", "date"]) + ["end"] * ("end" not in found)


def read_rows(
    table: Table,
    dates: Mapping[str, str],
    others: Mapping[str, tuple[str, Kind]],
    matcher: Matcher,
    reading: Reading,
    keeps_remarks: bool = False,
    with_measures: bool = False,
    may_lack_permnos: bool = False,
) -> tuple[pd.DataFrame, ExtraColumns]:
    """``asset`` as written, any codes that the ``matcher`` can use, the ``dates`` and the ``others``; and the rest.

    ``dates`` gives the table's column for each of our names, and ``others`` that and its kind.
    """
    taken = [*dates.values(), *(key for key, _ in others.values())]
    if not (asset := id_column(table, matcher, taken)):
        table.require("asset")
    is_strict = "date" in dates and not keeps_remarks
    wanted = {ours: (key, _KINDS[ours]) for ours, key in dates.items()}
    is_open = may_lack_permnos and asset in CODES["permno"]  # as in data that reaches beyond CRSP
    wanted |= {"asset": (str(asset), Kind.ID if is_strict and not is_open else Kind.OPEN_ID)} | dict(others)
    for kind, names in CODES.items() if matcher.has_codes else ():
        if (key := table.first_of(*names)) and kind not in wanted:
            wanted[kind] = str(table.find(key)), Kind.TEXT
    kinds = dict(reversed(wanted.values()))  # of two uses of one column, the first says its kind
    frame, extra = read_accounted(table, dict(reversed(kinds.items())), reading, with_measures)
    rows = pd.DataFrame({ours: frame[key] for ours, (key, _) in wanted.items() if key in frame})
    rows = rows.astype({name: "str" for name in rows if rows[name].dtype == "category"})
    if not (is_strict or keeps_remarks):
        rows = _without_remarks(rows, table, matcher, reading)
        extra.keep_rows(rows.index)
    if is_open and (is_blank := rows["asset"].isin(MISSING)).any():
        if is_blank.all():
            raise InputError(f"{table.name}: the column {asset!r} is empty. Fill it in, or remove it.")
        reading.warn(f"{table.short_name}: {is_blank.sum():,} rows have no {asset} and were left out.")
        rows = rows[~is_blank]
        extra.keep_rows(rows.index)
    return rows, extra


def without_prefix(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.rename(columns=lambda name: name.removeprefix(PREFIX))


def _without_remarks(rows: pd.DataFrame, table: Table, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    remarks = [
        cell
        for cell in rows["asset"].unique()
        if (not any(map(str.isalnum, cell)) or is_prose(cell) or (is_total(cell) and not cell.isupper()))
        and not _is_list(cell, matcher)
    ]
    for cell in remarks:
        note_left_out(table.short_name, [cell or "without an id"], reading)
    if (is_remark := rows["asset"].isin(remarks)).all():
        raise InputError(f"{table.name} has no ids. Export it again.")
    return rows[~is_remark]


def _is_list(cell: str, matcher: Matcher) -> bool:
    parts = ids_in(cell)
    return len(parts) > 1 and not matcher.share_known([cell]) and matcher.share_known(parts[:50]) >= 0.3


def one_id_a_row(rows: pd.DataFrame, matcher: Matcher, name: str, reading: Reading) -> pd.DataFrame:
    """Cells that list several ids are split."""
    cells = rows["asset"].unique()
    if not any(_is_list(cell, matcher) for cell in cells[:20]):
        return rows
    reading.note(f"{name}: cells that list several ids were split.")
    parts = {cell: [cell] if matcher.share_known([cell]) else ids_in(cell) for cell in cells}
    rows = rows.drop(columns=list(CODES), errors="ignore").assign(asset=rows["asset"].map(parts.get))
    return rows.explode("asset").dropna(subset="asset").reset_index(drop=True)


def without_copies(rows: pd.DataFrame, keys: Sequence[str], name: str, reading: Reading) -> pd.DataFrame:
    """Sorted by the ``keys``, each of which may come once."""
    if copies := rows.duplicated().sum():
        reading.note(f"{Path(name).name}: {copies:,} exact copies of rows were dropped.")
    rows = rows.drop_duplicates()
    if (clashes := rows.duplicated(list(keys))).any():
        first = rows.loc[clashes, list(keys)].iloc[0]
        shown = [f"{each:%Y-%m-%d}" if isinstance(each, pd.Timestamp) else each for each in first]
        counts = rows[(rows[list(keys)] == first).all(axis=1)].nunique(dropna=False)
        raise InputError(
            f"{name} has rows for {listing(dict.fromkeys(shown))} that disagree in "
            f"{listing(counts.index[counts > 1], 5)} ({clashes.sum():,} in all). Keep one for each."
        )
    return rows.sort_values(list(keys), kind="stable", ignore_index=True)
