"""The tidy layout: a table of returns, and optional ones of characteristics, assets and sectors."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.data import dated
from randfolio.data.assembly import assemble
from randfolio.data.checks import check_returns, check_unit, checked_amounts, one_row_each, usable_styles
from randfolio.data.files.columns import Kind, first_cells, refuse
from randfolio.data.files.dates import are_dates
from randfolio.data.files.formats import only_table, open_tables, with_our_names
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.frames import frame_table
from randfolio.data.locate import TIDY_TABLES, input_files, may_be_data
from randfolio.data.meaning.accounting import read_accounted
from randfolio.data.meaning.ambiguity import Checks
from randfolio.data.meaning.keys import bound_columns, date_column, id_column, may_be_numbers, open_positions
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.quantities import check_are_returns
from randfolio.data.meaning.shapes import Shape, as_tidy, with_plain_header
from randfolio.data.meaning.vocabulary import FLAGS
from randfolio.data.options import checked_options
from randfolio.data.panel import COLUMNS, UNKNOWN_SECTOR, Panel
from randfolio.data.spellings import renamed, unify_ids
from randfolio.data.spells import as_changes, as_spells
from randfolio.errors import InputError, listing

KEYS = {"date": Kind.DATE, "asset": Kind.ID}
NEEDED = {"returns": (*KEYS, "ret"), "characteristics": (*KEYS,), "assets": ("asset",), "sectors": (*KEYS, "sector")}
_LONE = {"returns": "ret", "assets": "sector", "sectors": "sector"}  # what a Series or a frame of dates × assets holds


def read_tidy(path: Path, reading: Reading) -> Panel:
    files = input_files(path, "tidy")
    tables = _by_role(open_tables(files, ["asset", "date"], reading), path, reading)
    if path.is_dir() and len(tables) < 3:  # a misnamed table would otherwise go unnoticed
        others = sorted(each.name for each in path.iterdir() if each not in files and may_be_data(each.name))
        if others:
            reading.note(f"Not read, because none is named {listing(TIDY_TABLES)}: {listing(others, 5)}.")
    return _checked_panel(tables, reading)


def panel_of_frames(frames: Mapping[str, Any], options: Mapping[str, Any]) -> Panel:
    with Reading(checked_options(options)) as reading:
        return read_frames(frames, reading)


def read_frames(frames: Mapping[str, Any], reading: Reading) -> Panel:
    """``frames`` has the user's, by the names of the tidy tables."""
    tables = with_our_names([frame_table(role, frame, _LONE.get(role)) for role, frame in frames.items()], reading)
    return _checked_panel({table.name: [table] for table in tables}, reading)


def _checked_panel(found: dict[str, list[Table]], reading: Reading) -> Panel:
    tables = {"returns": _tidy(found.pop("returns"), "returns", None, reading)}
    frames = {"returns": _returns(tables["returns"], reading)}
    matcher = Matcher(frames["returns"]["asset"].cat.categories)
    readers = {"characteristics": _characteristics, "assets": _assets, "sectors": _sectors}
    for role, candidates in found.items():
        tables[role] = _tidy(candidates, role, matcher, reading)
        frames[role] = readers[role](tables[role], reading)
    unify_ids(frames["returns"], list(frames.values())[1:], reading)
    matcher = Matcher(traded := frames["returns"]["asset"].cat.categories)
    for role in found:
        written = frames[role]["asset"]
        ours = matcher.with_our_ids(pd.DataFrame({"asset": written.cat.categories}), tables[role].short_name, reading)
        frames[role]["asset"] = renamed(written, ours["asset"])
    frames = {role: one_row_each(frame, tables[role].name, reading) for role, frame in frames.items()}

    for role in found:
        named = frames[role]["asset"].cat.categories
        if len(absent := traded.difference(named)):
            unmatched = named.difference(traded)
            others = f" Its own unmatched ids are {matcher.listed(unmatched)}." if len(unmatched) else ""
            name = tables[role].short_name
            reading.note(f"{name} has no row for {len(absent)} traded assets: {listing(absent, 5)}.{others}")
    if (known := frames.get("characteristics")) is not None and (
        earlier := known[["asset"]].assign(month=known["date"].dt.to_period("M")).duplicated().sum()
    ):
        name = tables["characteristics"].short_name
        reading.note(f"{name}: {earlier:,} rows have a later one in their month, which the study uses.")
    return assemble(reading, *(frames.get(role) for role in TIDY_TABLES))


def _by_role(tables: list[Table], path: Path, reading: Reading) -> dict[str, list[Table]]:
    """A table is known by the name of its file or sheet. A lone file is the returns, whatever its name."""
    named: dict[str, list[Table]] = {role: [] for role in TIDY_TABLES}
    for table in tables:
        names = (each.strip().lower() for each in (table.sheet or "", table.stem))
        if role := next((name for name in names if name in named), None):
            named[role].append(table)
    if not any(named.values()) and path.is_file():
        named["returns"] = tables
    if not named["returns"]:
        raise InputError(f"{path} has no table named returns, such as returns.csv. Add one with date, asset and ret.")
    sectors = named["sectors"][:1] if named["assets"] else []
    if sectors and not dated.spell_dates(sectors[0]) and not date_column(sectors[0], any_name=True):
        reading.note(f"{named.pop('sectors')[0].short_name} has no dates, so the sectors are those of the assets.")
    return {role: found for role, found in named.items() if found}


def _tidy(candidates: list[Table], role: str, matcher: Matcher | None, reading: Reading) -> Table:
    """The one table that fits, with its keys under our names."""
    needed, tables = NEEDED[role], []
    shape = Shape(_LONE.get(role), [*COLUMNS["returns"][2:], "eligible"] if role == "returns" else needed[2:])
    for table in candidates:
        table = with_plain_header(table, reading) if role == "assets" else as_tidy(table, shape, matcher, reading)
        if all(name in table for name in needed[2:]):
            starts = bound_columns(table).get("start") if role == "sectors" else None
            date = "date" in needed and (table.first_of("date") or starts or date_column(table, any_name=True))
            asset = id_column(table, matcher, [date] if date else [])
            for ours, theirs in {"date": date, "asset": asset}.items():
                if theirs and ours not in table:
                    table.positions[ours] = table.positions.pop(theirs)
        tables.append(table)
    return only_table(tables, *needed)


def _returns(table: Table, reading: Reading) -> pd.DataFrame:
    optional = {"market_cap": Kind.NUMBER, "dollar_volume": Kind.NUMBER, "eligible": Kind.TEXT}
    kinds = KEYS | {"ret": Kind.RETURN} | {name: kind for name, kind in optional.items() if name in table}
    frame, extra = read_accounted(table, kinds, reading)
    advice = "" if {"market_cap", "dollar_volume"} <= kinds.keys() else "Name any cap or volume in data.columns."
    extra.check_rest(frame, Checks(flags=None if "eligible" in kinds else "eligible"), advice=advice)
    check_are_returns(frame, table.name, reading)
    for name in frame.columns.intersection(["market_cap", "dollar_volume"]):
        frame[name] = checked_amounts(frame[name], table, reading)
    check_unit(frame["ret"].to_numpy(), table, "column 'ret'", reading)
    check_returns(frame["ret"].to_numpy(), table, "ret")
    if "eligible" in frame:
        flags = frame["eligible"].array
        words = flags.categories.str.lower()
        if (unclear := ~words.isin(list(FLAGS))[flags.codes]).any():
            refuse(table, "eligible", flags, unclear, "Write true or false.")
        frame["eligible"] = words.isin([word for word, flag in FLAGS.items() if flag])[flags.codes]
    return frame


def _characteristics(table: Table, reading: Reading) -> pd.DataFrame:
    cells = first_cells(table, open_positions(table, KEYS))
    words = {at for at, some in cells.items() if not may_be_numbers(some)}
    styles = [name for name, places in table.positions.items() if name not in KEYS and places[0] not in words]
    frame, extra = read_accounted(table, KEYS | dict.fromkeys(styles, Kind.STYLE), reading)
    for name, flags in extra.take_numeric_flags().items():
        frame[name.lower()] = flags
    extra.check_rest(frame, Checks(), advice=extra.caution_on_dates())
    return usable_styles(frame, table.short_name, reading)


def _assets(table: Table, reading: Reading) -> pd.DataFrame:
    """Every column is kept, as a grouping."""
    frame, extra = read_accounted(table, dict.fromkeys(table.positions, Kind.TEXT) | {"asset": Kind.ID}, reading)
    extra.check_rest(frame, Checks())
    if dates := [
        name for name in frame.columns.drop("asset") if are_dates(list(filter(None, frame[name].cat.categories)))
    ]:
        reading.note(
            f"{table.short_name}: each row holds at all times, whatever the dates in {listing(dates)}. Sectors that "
            "change go in a table named sectors."
        )
    return frame


def _sectors(table: Table, reading: Reading) -> pd.DataFrame:
    end = bound_columns(table, ["date"]).get("end")
    frame, extra = read_accounted(table, KEYS | {"sector": Kind.TEXT} | ({end: Kind.OPEN_DATE} if end else {}), reading)
    extra.check_rest(frame, Checks([] if end else ["end"], flags=""))
    if not end:
        return frame
    spells = as_spells(frame.rename(columns={end: "end"}).astype({"asset": "str", "sector": "str"}))
    return as_changes(spells, "sector", UNKNOWN_SECTOR).astype({"asset": "category", "sector": "category"})
