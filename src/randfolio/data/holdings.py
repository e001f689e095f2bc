"""The user's holdings: one dated table, or snapshots as funds publish them."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import pandas as pd

from randfolio.data import dated
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table, as_key
from randfolio.data.meaning.accounting import ExtraColumns
from randfolio.data.meaning.ambiguity import FEW, Checks
from randfolio.data.meaning.keys import date_column, id_column
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.names import VALUES, WEIGHTS, says
from randfolio.data.meaning.quantities import check_leverage
from randfolio.data.meaning.shapes import Shape, as_tidy
from randfolio.data.meaning.vocabulary import STOCK
from randfolio.data.positions import ROUGH, in_place_of_others, off_whole, read_positions
from randfolio.errors import InputError, listing

UNSTATED = "weight or value"  # what a table of dates × assets holds
LEAST_MONEY = 150  # a date's total; weights in percent stay below it


def holdings_tables(source: Path | pd.DataFrame | pd.Series, reading: Reading) -> list[Table]:
    """``source`` is a file, a folder or a frame."""
    stated = isinstance(source, pd.Series) and as_key(str(source.name)) in (*WEIGHTS, *VALUES)
    return dated.tables_of(source, "holdings", reading, None if stated else UNSTATED)


def read_holdings(
    source: Path | pd.DataFrame | pd.Series | list[Table],
    matcher: Matcher,
    reading: Reading,
    cash: Collection[str] = (),
) -> dict[pd.Timestamp, pd.Series]:
    """One fund's weights on each date, in order. What they leave of 1 is cash. Ids are the panel's where they match.

    ``cash`` names rows that are cash beside those that say so.
    """
    shape = Shape(UNSTATED, (*WEIGHTS, *VALUES))
    tables = source if isinstance(source, list) else holdings_tables(source, reading)
    tables = [as_tidy(table, shape, matcher, reading) for table in tables]
    fitting = [table for table in tables if table.first_of(*shape.own, UNSTATED) and id_column(table, matcher)]
    holdings, sources = dict[pd.Timestamp, pd.Series](), dict[pd.Timestamp, str]()
    for table in tables:
        if fitting and table.sheet and table not in fitting:
            reading.note(f"{table.short_name} has no holdings and was left out.")
            continue
        size = table.first_of(*shape.own, UNSTATED) or "weight"
        rows, extra = read_positions(table, size, matcher, reading, cash)
        totals = rows.groupby("date")["size"].sum()
        are_weights = size in WEIGHTS or (size == UNSTATED and not totals[totals != 0].median() > LEAST_MONEY)
        if size == UNSTATED and not are_weights:
            reading.note(
                f"{table.short_name}: its numbers were read as amounts of money. Counts of shares would not do."
            )
        _check_rest(rows, extra, are_weights, matcher, reading)
        for day, held in rows.groupby("date"):
            if sources.setdefault(day, table.name) != table.name:
                raise InputError(
                    f"{sources[day]} and {table.name} both have holdings of {day:%Y-%m-%d}. Keep one, or give each "
                    "fund a folder of its own."
                )
            if held["size"].any():
                holdings[day] = _weights(held, are_weights, table, reading)
    name = tables[0].short_name if len(tables) == 1 else "holdings"
    check_leverage(holdings, name, reading)
    return _with_empty_dates(holdings, sorted(sources), name, reading)


def _check_rest(rows: pd.DataFrame, extra: ExtraColumns, are_weights: bool, matcher: Matcher, reading: Reading) -> None:
    """Weights that add up are one fund's, so words that split its rows are mostly its parts."""
    has_dates = rows["date"].nunique() > 1 or bool(date_column(extra.table))
    totals, stocks = rows.groupby("date")["size"].sum(), rows[rows["kind"] == STOCK]
    are_whole = are_weights and (off_whole(totals) <= ROUGH).all()
    for column in (each.within(stocks.index) for each in extra.columns if says(each.name, "currency|ccy")):
        if not are_weights and len(column.words) > 1:
            reading.warn(
                f"{extra.table.short_name}: the column {column.name!r} has {listing(column.words, 4)}. The values were "
                "taken to be in one currency, and were not converted."
            )
    checks = Checks(flags="short", words=FEW, is_keyed=False, is_undated=not has_dates)
    extra.check_rest(stocks, replace(checks, words=0) if are_whole else checks, matcher.assets, warned=checks)


def _weights(held: pd.DataFrame, are_weights: bool, table: Table, reading: Reading) -> pd.Series:
    """One date's rows. Lots add up; equal rows are copies only if the weights are whole without them."""
    name, total = table.short_name, held["size"].sum()
    if are_weights:
        distinct = held if held["asset"].is_unique else held.drop_duplicates()
        unit = 100 if distinct["size"].sum() > 10 else 1
        if abs(distinct["size"].sum() / unit - 1) < 1e-3 < total / unit - 1:
            reading.note(f"{name}: exact copies of rows were dropped, since the weights are whole without them.")
            held, total = distinct, distinct["size"].sum()
        is_usable = 0.5 <= total / unit <= 1.5
        if unit == 100:
            reading.note(f"{name}: the weights add up to about 100, and were read as percent.")
    else:
        unit, is_usable = total, total > 0
    if not is_usable:
        raise InputError(
            f"{table.name}: the holdings of {held['date'].iloc[0]:%Y-%m-%d} add up to {total:.4g}. Give weights that "
            "add up to about 1, or amounts of money in a column named value, with a row for the cash in either case."
        )
    if not held["asset"].is_unique and held["asset"][held["kind"] == STOCK].duplicated().any():
        reading.note(f"{name}: rows of one asset on one date are lots, and were added up.")
    return in_place_of_others(held) / unit


def _with_empty_dates(
    holdings: dict[pd.Timestamp, pd.Series], dates: list[pd.Timestamp], name: str, reading: Reading
) -> dict[pd.Timestamp, pd.Series]:
    """A date on which all is 0 is all cash, but the record begins only with the first that holds something."""
    if not holdings:
        raise InputError(f"{name}: the holdings add up to 0 on every date. Export them again.")
    first = min(holdings)
    for chosen, outcome in [
        ([day for day in dates if day < first], "before the first holdings, so those dates were left out"),
        ([day for day in dates if day > first and day not in holdings], "so the fund is all cash then"),
    ]:
        if chosen:
            reading.note(
                f"{name}: every number is 0 on {listing((f'{day:%Y-%m-%d}' for day in chosen), 3)}, {outcome}."
            )
    return {day: holdings.get(day, holdings[first][:0]) for day in dates if day >= first}
