"""The user's benchmark as a table: dated weights, dated lists of members, each member's spells, or a log of changes."""

from pathlib import Path
from typing import Any

import pandas as pd

from randfolio.data import dated
from randfolio.data.files.columns import first_cells
from randfolio.data.files.dates import are_dates
from randfolio.data.files.reading import Reading, opening
from randfolio.data.files.table import Table
from randfolio.data.meaning import names
from randfolio.data.meaning.ambiguity import FEW, Checks
from randfolio.data.meaning.cells import Content
from randfolio.data.meaning.keys import bound_columns, date_column, open_positions
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.names import says
from randfolio.data.meaning.securities import without_other_kinds
from randfolio.data.meaning.shapes import Shape, as_tidy
from randfolio.data.meaning.vocabulary import FLAGS, SIDES, STOCK
from randfolio.data.positions import ROUGH, off_whole, read_positions
from randfolio.data.spells import NEVER, as_spells, spells_of_log
from randfolio.errors import InputError

ROUNDED = 1e-3  # by how much weights may miss their total without a note


def read_benchmark(source: Any, name: str, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    """``date``, ``asset`` and perhaps a ``weight`` that adds up to 1; or else ``asset``, ``start`` and ``end``."""
    shape, parts = Shape("weight", (*names.WEIGHTS, *names.VALUES)), []
    for table in dated.tables_of(source, name, reading, "weight"):
        table = as_tidy(table, shape, matcher, reading)
        size = table.first_of(*names.WEIGHTS, *names.MARKET_VALUES)
        if size and _holds_flags(table, size):
            table.positions["member"], size = table.positions.pop(table.find(size) or size), None
        parts.append(_weights(table, size, matcher, reading) if size else _members(table, matcher, reading))
    if len({tuple(each.columns.intersection(["weight", "start"])) for each in parts}) > 1:
        raise InputError(f"The tables in {name} mix weights, lists of members and spells. Give one kind.")
    rows, short_name = pd.concat(parts, ignore_index=True), Path(name).name
    if "weight" not in rows:
        reading.note(
            f"{short_name} has no weights, so the benchmark is equally weighted if the data has no caps, and otherwise "
            "its members are weighted by cap."
        )
        rows = matcher.with_our_ids(dated.one_id_a_row(rows, matcher, short_name, reading), short_name, reading)
        return as_spells(rows) if "start" in rows else dated.without_copies(rows, ["date", "asset"], name, reading)
    if not rows["asset"].isin(matcher.known).any():
        matcher.refuse_all(rows["asset"], name)
    # Two share classes may have one series in the panel.
    is_stock = rows["kind"] == STOCK
    stocks = dated.without_copies(rows[is_stock], ["date", "written", "asset"], name, reading)
    return _in_decimals(pd.concat([stocks, rows[~is_stock]], ignore_index=True), name, reading)


def _holds_flags(table: Table, size: str) -> bool:
    """Several ones on a date are no weights, unless a hundred of them are percent."""
    cells = first_cells(table, [at := table.position(size)])[at]
    if not cells or not all(cell.lower() in FLAGS for cell in cells) or not (date := date_column(table, any_name=True)):
        return False
    with opening(table.name):
        rows = pd.concat(
            pd.DataFrame({"date": dates.to_pandas(), "flag": flags.to_pandas()})
            for dates, flags in table.batches([table.position(date), at])
        ).dropna()
    flags = rows["flag"].astype(str).str.strip().str.lower()
    counts = (flags.map(FLAGS) == 1).groupby(rows["date"].to_numpy()).sum()
    return bool(flags.isin([*FLAGS, ""]).all() and not counts.isin([1, 100]).all())


def _weights(table: Table, size: str, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    bounds = bound_columns(table)
    if bounds and not date_column(table, bounds.values()):
        if "end" in bounds:
            shown = table.header(size)
            raise InputError(
                f"{table.name} has spells and the column {shown!r}, so it is unclear whether those weights drift. Give "
                "all members' weights on each date, under date, asset and weight. To weight the members by cap "
                f"instead, set data.columns to {{ignore: [{shown!r}]}}."
            )
        table.positions["date"] = table.positions[bounds["start"]]
    rows, extra = read_positions(table, size, matcher, reading, cash_note="is cash, and was left out")
    for column in extra.taken if (rows["size"][rows["kind"] == STOCK] < 0).any() else ():
        if column.is_all(SIDES) or column.is_all(FLAGS):
            extra.refuse(column, "marks short positions", "A benchmark has none.")
    flags = extra.take_flags("member", names.MEMBER)
    if has_outsiders := flags is not None and bool(rows["size"][~flags & (rows["kind"] == STOCK)].any()):
        reading.note(f"{table.short_name}: only the stocks that are flagged as members count, in proportion.")
        rows = rows[flags]
    totals = rows.groupby("date")["size"].transform("sum")
    if has_outsiders or size in names.MARKET_VALUES:
        rows, totals = rows.assign(size=rows["size"] / totals), totals / totals
    are_whole = (off_whole(totals) <= ROUGH).all()
    # Weights that add up show that every row is a member, whatever else is said of it.
    checks = Checks(flags="member", words=FEW, is_keyed=False)
    stops = Checks() if are_whole and size in names.WEIGHTS else checks
    extra.check_rest(rows[rows["kind"] == STOCK], stops, matcher.assets, warned=checks)
    return rows.rename(columns={"size": "weight"})


def _members(table: Table, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    bounds = bound_columns(table)
    date = date_column(table, bounds.values())
    _refuse_columns_of_changes(table, matcher)
    dates = bounds | ({"date": date} if date else {})
    rows, extra = dated.read_rows(table, dates, {}, matcher, reading, with_measures=True)
    if date and bounds:
        rows = _within_bounds(rows, bounds, table)
    if (flags := extra.take_flags("member", names.MEMBER)) is not None:
        rows = rows[flags.loc[rows.index]]
        if rows.empty:
            raise InputError(f"{table.name} flags no stock as a member. Export it again.")
    rows = without_other_kinds(rows, extra, matcher, reading)
    is_in = extra.take_actions(rows)
    come_again = rows["asset"].duplicated().mean() > 1 / 3 and all(
        each.content is not Content.DATES for each in extra.columns
    )
    if "start" in rows and "end" not in rows and (is_in is not None or come_again):
        rows = rows.rename(columns={"start": "date"})  # each date has a list of its own
    unfilled = [] if "date" in rows else ["date"] * (not dates) + dated.open_dates(dates)
    extra.check_rest(rows, Checks(unfilled, "member", FEW, is_list=True, is_keyed=False), matcher.assets)
    if "date" not in rows and "start" not in rows:
        table.require("date")
    return rows if is_in is None else _from_log(rows, is_in, table, reading)


def _refuse_columns_of_changes(table: Table, matcher: Matcher) -> None:
    places = [at for at in open_positions(table) if says(table.headers[at], f"{names.START}|{names.END}")]
    for at, cells in first_cells(table, places).items():
        if not are_dates(cells) and matcher.share_known(cells[:50]) > 0.3 and not all(map(FLAGS.__contains__, cells)):
            raise InputError(
                f"{table.name} is a log of changes, with stocks in the column {table.headers[at]!r}. Give a row for "
                "each member's spell, with asset, start and end."
            )


def _within_bounds(rows: pd.DataFrame, bounds: dict[str, str], table: Table) -> pd.DataFrame:
    """Dated lists may repeat each member's spell, which then adds nothing."""
    months = {name: rows[name].dt.to_period("M") for name in ("date", *bounds)}
    for name, key in bounds.items():
        is_outside = months[name] > months["date"] if name == "start" else months[name] < months["date"]
        if is_outside.any() or ("start" not in bounds and not rows["asset"].duplicated().any()):
            shown = table.header(key)
            raise InputError(
                f"{table.name} has both a date and the column {shown!r}, and they do not say the same of who is a "
                f"member when. Give spells as start and end, or set data.columns to {{ignore: [{shown!r}]}}."
            )
    return rows.drop(columns=list(bounds))


def _from_log(rows: pd.DataFrame, is_in: pd.Series, table: Table, reading: Reading) -> pd.DataFrame:
    if rows["date"].isna().any():
        raise InputError(f"{table.name} is a log of changes, but some of its rows have no date. Add them.")
    firsts = rows.assign(is_in=is_in).sort_values(["date", "is_in"], ascending=[True, False]).drop_duplicates("asset")
    if len(odd := firsts[~firsts["is_in"]]):
        raise InputError(
            f"{table.name} is a log of changes that does not begin with all the members: {odd['asset'].iloc[0]!r} is "
            f"removed on {odd['date'].iloc[0]:%Y-%m-%d}, but was never added. Add the members of the first date."
        )
    reading.note(f"{table.short_name} was read as a log of changes, which begins with all the members.")
    spells = spells_of_log(rows.assign(is_in=is_in))
    # As with any dated row, a change counts at its month's close even if it is dated on the weekend after.
    firsts = {name: spells[name].dt.to_period("M").dt.start_time for name in ("start", "end")}
    return spells.assign(**firsts)[(firsts["start"] < firsts["end"]) | (spells["end"] == NEVER)]


def _in_decimals(rows: pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    stocks = rows[rows["kind"] == STOCK]
    if len(odd := stocks[stocks["weight"] < 0]):
        first = odd.iloc[0]
        raise InputError(
            f"{name}: the weight of {first['asset']!r} on {first['date']:%Y-%m-%d} is {first['weight']:g}. Give 0 or "
            "more."
        )
    totals = rows.groupby("date")["weight"].sum()
    if len(empty := totals.index[~(rows["weight"] != 0).groupby(rows["date"]).any().cummax()]):
        reading.note(f"In the benchmark, every weight is 0 up to {empty[-1]:%Y-%m-%d}, so those dates were left out.")
        totals = totals.drop(empty) if len(empty) < len(totals) else totals
    misses = off_whole(totals).fillna(1)
    text = f"the weights of {misses.idxmax():%Y-%m-%d} add up to {totals[misses.idxmax()]:.6g}"
    if misses.max() > ROUGH:
        raise InputError(
            f"{name}: {text}, and not to 1 or 100. {(misses > ROUGH).sum()} dates are off by over {ROUGH:.0%}. Correct "
            "them."
        )
    if misses.max() > ROUNDED:
        reading.note(f"In the benchmark, {text}. The {(misses > ROUNDED).sum()} such dates were scaled to add up.")
    stocks = stocks.groupby(["date", "asset"], as_index=False)["weight"].sum()
    stocks["weight"] /= stocks.groupby("date")["weight"].transform("sum")
    return stocks[stocks["weight"] > 0]
