"""Any layout of prices, as returns."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.assembly import assemble
from randfolio.data.checks import check_returns, check_unit, checked_amounts, one_row_each, stacked
from randfolio.data.files.columns import Kind, read_columns, refuse, top_cells
from randfolio.data.files.formats import open_tables
from randfolio.data.files.numbers import MISSING_CODES, without_codes
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.locate import input_files
from randfolio.data.meaning.quantities import check_are_returns
from randfolio.data.panel import Panel
from randfolio.data.prices.fields import BRACKETED, are_yfinances, behaving_as_quotes, quote_fields, without_brackets
from randfolio.data.prices.layouts import Quotes, Series, date_positions, own_dates, quotes_side_by_side
from randfolio.data.spellings import unify_ids
from randfolio.errors import InputError, listing

TICKERS = ("asset", "ticker", "symbol")
_UNDERSTATED = (
    "Close × Volume understates past dollar volume by all later dividends. The liquidity screen is then too strict for "
    "stocks that pay them, and costs that depend on volume are too high."
)


def read_prices(path: Path, reading: Reading) -> Panel:
    tables = open_tables(input_files(path, "prices"), ["date", "close", "adj close", *BRACKETED], reading)
    for table in tables:
        without_brackets(table)
    quoted = {table: quotes for table in tables if (quotes := _quotes_in(table))}
    wide = [table for table in tables if table not in quoted]
    if len(wide) > 1:
        wide = [table for table in wide if "date" in table] or wide
    if quoted:
        for table in (table for table in tables if table not in quoted):
            reading.note(f"{table.short_name} has no column Close or Adj Close, and was left out.")
        rows = stacked([frame for table, quotes in quoted.items() for frame in _quote_rows(table, quotes, reading)])
        _note_closes(quoted, reading)
    elif len(wide) == 1:
        for table in (table for table in tables if table not in wide):
            reading.note(f"{table.short_name} has no column Date, and was left out.")
        rows = _wide(wide[0], reading)
    else:
        raise InputError(
            f"{path} must be one table with a column for each asset, or files with the columns Date and Adj Close. It "
            f"holds {listing((table.short_name for table in wide), 5) or 'no table'}. Give the path of one file, name "
            "a sheet in data.sheet, or name the closing price: data: {columns: {close: your column}}."
        )
    unify_ids(rows, [], reading)
    rows = one_row_each(rows, str(path), reading)
    if "price" in rows:
        return assemble(reading, _returns_from_prices(rows, path, reading), from_prices=True)
    return assemble(reading, rows)


def _quotes_in(table: Table) -> Quotes | None:
    """None for a wide table. A table of one asset, or with a column of tickers, is one series under its own name."""
    ticker = table.first_of(*TICKERS)
    date = table.position("date") if ticker and "date" in table else table.index_position
    if ticker and table.position(ticker) == date:
        date = next((at for at in date_positions(table) if at != date), date)
    # yfinance writes Ticker over its dates, where it names a level of the header and no column.
    may_be_several = not ticker or table.positions.get("ticker") == [date]
    if may_be_several and (found := quotes_side_by_side(table)):
        return found
    names = list(table.positions)
    if not (fields := quote_fields(names)):
        return None
    series = Series(
        table.position("date") if "date" in table else date,
        {kind: table.position(names[at]) for kind, at in fields.items()},
    )
    return Quotes({table.own_name: series}, table.named_columns())


def _note_closes(quoted: Mapping[Table, Quotes], reading: Reading) -> None:
    """Say what follows from a table that has only one kind of close."""
    plain = {
        table: each for table, each in quoted.items() if any("adjusted" not in s.fields for s in each.series.values())
    }
    adjusted = [
        table for table, each in plain.items() if are_yfinances(list(each.labels.values()), each.is_side_by_side)
    ]
    if adjusted:
        reading.warn(
            f"{listing((table.short_name for table in adjusted), 5)}: this looks like yfinance's default table, whose "
            f"Close is adjusted. That is right for returns, but {_UNDERSTATED} Download with auto_adjust=False, which "
            "gives both Close and Adj Close."
        )
    if others := [table for table in plain if table not in adjusted]:
        has_volume = any("volume" in each.fields for table in others for each in plain[table].series.values())
        reading.note(
            f"{listing((table.short_name for table in others), 5)}: there is no Adj Close, so returns come from "
            "Close. They are right only if it allows for splits and dividends."
            + f" If it does, {_UNDERSTATED}"
            * has_volume
        )


def _read_dated(table: Table, dates: list[int], kinds: Mapping[int, Kind], reading: Reading) -> dict[int, pd.Series]:
    """Columns by their places, since their names may repeat. Among several date columns, some may end early."""
    kinds = dict.fromkeys(dates, Kind.DATE if len(dates) == 1 else Kind.OPEN_DATE) | dict(kinds)
    view, names = table.by_position(kinds)
    view.more_headers = ("Price", "Ticker", "Date")  # as yfinance saves them
    frame = read_columns(view, {names[at]: kind for at, kind in kinds.items()}, reading)
    return {at: frame[name] for at, name in names.items() if name in frame}


def _refuse_undated(dates: pd.Series, values: pd.Series, table: Table) -> None:
    if (undated := (dates.isna() & values.notna()).to_numpy()).any():
        refuse(table, str(values.name), values.to_numpy(), undated, "It has no date beside it. Add one.")


def _quote_rows(table: Table, quotes: Quotes, reading: Reading) -> list[pd.DataFrame]:
    series = quotes.series
    kinds = {at: Kind.NUMBER for each in series.values() for at in each.fields.values()}
    name = table.first_of(*TICKERS)
    ticker = table.position(name) if name and list(series) == [table.own_name] else None
    dates = sorted({each.date for each in series.values()})
    if ticker is not None and ticker not in dates:
        kinds[ticker] = Kind.ID
    used = {ticker, *dates, *(at for each in series.values() for at in each.used)}
    unused = (label for at, label in quotes.labels.items() if label and at not in used)
    reading.note_unused(table.short_name, list(dict.fromkeys(unused)))
    columns, frames = _read_dated(table, dates, kinds, reading), []
    for asset, each in series.items():
        found = {kind: checked_amounts(columns[at], table, reading) for kind, at in each.fields.items()}
        price, days = found.get("adjusted", found.get("close")), columns[each.date]
        _refuse_undated(days, price, table)
        rows = {
            "date": days,
            "asset": columns[ticker] if ticker in kinds else pd.Categorical.from_codes([0] * len(days), [asset]),
            "price": price,
            "dollar_volume": found.get("close", np.nan) * found.get("volume", np.nan),
        }
        frames.append(pd.DataFrame(rows)[days.notna()])
    return frames


def _wide(table: Table, reading: Reading) -> pd.DataFrame:
    dates = date_positions(table)
    if (name := table.first_of(*TICKERS)) and table.position(name) not in dates:
        raise InputError(
            f"{table.name} has a row for each asset and date. Name its prices in the configuration, as in "
            "data: {columns: {adj_close: your column}}, or use `source: tidy` if it has returns."
        )
    kind = Kind.RETURN if reading.options.return_unit and reading.options.values != "prices" else Kind.STYLE
    named = [table.position(name) for name, places in table.positions.items() if not set(places) <= set(dates)]
    last = len(table.headers) - 1
    headers = table.headers if any(top_cells(table, [last])[last]) else table.headers[:last]  # after a final separator
    if unnamed := [at + 1 for at, name in enumerate(headers) if not name and at not in dates]:
        reading.note(f"{table.short_name}: these columns have no name and were left out: {listing(unnamed, 5)}.")
    columns = _read_dated(table, dates, dict.fromkeys(named, kind), reading)
    named = [at for at in named if at in columns]
    if not any(columns[at].notna().any() for at in named):
        raise InputError(f"{table.name} has no numbers. It needs a column of dates, and one for each asset.")
    holds_prices = _holds_prices(np.column_stack([columns[at] for at in named]), table, reading)
    for at in named:
        _refuse_undated(columns[own_dates(dates, at)], columns[at], table)
        if holds_prices:
            columns[at] = checked_amounts(columns[at], table, reading)
        elif kind is Kind.STYLE:
            columns[at] = without_codes(columns[at], table.short_name, reading)
    values, assets = np.column_stack([columns[at] for at in named]), pd.Categorical([table.headers[at] for at in named])
    if len(empty := assets[np.isnan(values).all(axis=0)]):
        reading.note(f"{table.short_name}: these columns are empty and were left out: {listing(empty, 5)}.")
    row, column = np.nonzero(~np.isnan(values))
    which = np.searchsorted(dates, [own_dates(dates, at) for at in named])
    days = np.column_stack([columns[at] for at in dates])[row, which[column]]
    rows = pd.DataFrame(
        {"date": days, "asset": assets[column], "price" if holds_prices else "ret": values[row, column]}
    )
    if holds_prices:
        _refuse_one_assets_quotes(values, assets, table, reading)
        return rows
    check_are_returns(rows, table.name, reading)
    check_unit(values, table, "the table of returns", reading)
    for at in named:
        check_returns(columns[at].to_numpy(), table, str(columns[at].name))
    return rows


def _refuse_one_assets_quotes(prices: np.ndarray, names: pd.Categorical, table: Table, reading: Reading) -> None:
    if found := behaving_as_quotes(prices):
        fault = f"the columns {listing(names[list(found)])} behave as one asset's open, high, low and close"
        if reading.options.values != "prices":
            raise InputError(
                f"{table.name}: {fault}. Name the close in the configuration, as in data: {{columns: {{close: your "
                "column}}. If they are assets, set data.values to prices."
            )
        reading.note(f"{table.short_name}: {fault}, but were read as assets because data.values is prices.")


def _holds_prices(values: np.ndarray, table: Table, reading: Reading) -> bool:
    if reading.options.values or reading.options.return_unit:
        return reading.options.values == "prices"
    values = values[~np.isnan(values) & ~np.isin(values, MISSING_CODES)]
    if len(values) and (values < 0).mean() > 0.1:
        return False
    values = values[values != 0]
    typical = np.median(values) if len(values) else 0.0
    if typical > 0.25 and not (np.abs(values - 1) < 0.2).mean() > 0.9:
        return True
    raise InputError(
        f"{table.name} may hold prices or returns: few of its numbers are negative, and their median is "
        f"{typical:.3g}. Set data.values to prices or returns. A return of 1% is 0.01, not 1.01."
    )


def _returns_from_prices(rows: pd.DataFrame, path: Path, reading: Reading) -> pd.DataFrame:
    """The change over a gap is earned on the first day with a price again. A first price has no return.

    A price that falls to 0 for good is a total loss. Any other 0 is a gap.
    """
    priced = rows["price"] > 0
    last_priced = rows["date"].where(priced).groupby(rows["asset"], observed=True).transform("max")
    ends = rows[(rows["price"] == 0) & (rows["date"] > last_priced)].drop_duplicates("asset")
    # Most assets do not fail on one day: that is a row which was not filled in yet.
    ends = ends[ends.groupby("date")["asset"].transform("size") <= max(2, rows["asset"].nunique() / 2)]
    if len(ends):
        reading.note(f"These prices fall to 0 and stay there, which is a total loss: {listing(ends['asset'], 5)}.")
    priced[ends.index] = True
    if len(unpriced := rows["asset"][last_priced.isna()].unique()):
        reading.note(f"These assets have no price and were left out: {listing(unpriced, 5)}.")
    # In a table of many assets, most blanks only say that one was not listed then.
    is_listed = priced.groupby(rows["asset"], observed=True).cummax() & (rows["date"] < last_priced)
    if gaps := (~priced & (is_listed | (rows["price"] == 0))).sum():
        reading.note(f"{gaps:,} prices are missing or zero, and count as gaps.")
    rows = rows[priced]
    before = rows.groupby("asset", observed=True)["price"].shift()
    if before.isna().all():
        raise InputError(f"{path} has no asset with prices on two dates, so it gives no return. Add dates.")
    return rows.assign(ret=rows["price"] / before - 1)[before.notna()].reset_index(drop=True)
