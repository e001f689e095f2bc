"""Price tables: a column for each asset, or a Yahoo-style file for each."""

from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.data.assembly import assemble
from randfolio.data.checks import check_amounts, check_returns, check_unit, one_row_each, stacked
from randfolio.data.files.columns import Kind, read_columns
from randfolio.data.files.formats import open_tables
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.locate import input_files
from randfolio.data.panel import Panel
from randfolio.errors import InputError, listing

ADJUSTED = ("adj_close", "adjclose", "adj._close", "adjusted_close", "adjusted")
TICKERS = ("asset", "ticker", "symbol")


def read_prices(path: Path, reading: Reading) -> Panel:
    tables = open_tables(input_files(path, "prices"), ["date", "close", "adj close"], reading)
    quoted = [table for table in tables if table.first_of(*ADJUSTED, "close")]
    wide = [table for table in tables if table not in quoted]
    if len(wide) > 1:
        wide = [table for table in wide if "date" in table] or wide
    if quoted:
        for table in (table for table in tables if table not in quoted):
            reading.note(f"{table.short_name} has no column Close or Adj Close, and was left out.")
        rows = stacked([_quotes(table, reading) for table in quoted])
        if unadjusted := [table.short_name for table in quoted if not table.first_of(*ADJUSTED)]:
            reading.note(
                f"{listing(unadjusted, 5)}: there is no Adj Close, so returns come from Close. They are right only if "
                "it allows for splits and dividends."
            )
    elif len(wide) == 1:
        rows = _wide(wide[0], reading)
    else:
        raise InputError(
            f"{path} must be one table with a column for each asset, or files with the columns Date and Adj Close. It "
            f"holds {listing((table.short_name for table in wide), 5) or 'no table'}. Give the path of one file, or "
            "name a sheet in data.sheet."
        )
    rows = one_row_each(rows, str(path), reading)
    return assemble(reading, _returns_from_prices(rows, path, reading) if "price" in rows else rows)


def _date_column(table: Table) -> str:
    """The one named so, or else the table's index."""
    if "date" not in table:
        position = table.index_position
        table.positions = {name: at for name, at in table.positions.items() if at != [position]} | {"date": [position]}
    return "date"


def _quotes(table: Table, reading: Reading) -> pd.DataFrame:
    table.more_headers = ("Ticker", "Date")  # as yfinance saves them
    price, ticker = table.first_of(*ADJUSTED) or "close", table.first_of(*TICKERS)
    numbers = [name for name in dict.fromkeys([price, "close", "volume"]) if name in table]
    kinds = (
        {_date_column(table): Kind.DATE} | dict.fromkeys(numbers, Kind.NUMBER) | ({ticker: Kind.ID} if ticker else {})
    )
    frame = read_columns(table, kinds, reading)
    for name in numbers:
        check_amounts(frame[name].to_numpy(), table, name)
    asset = frame[ticker] if ticker else pd.Categorical.from_codes(np.zeros(len(frame), int), [table.own_name])
    volume = frame["close"] * frame["volume"] if {"close", "volume"} <= set(numbers) else np.nan
    return pd.DataFrame({"date": frame["date"], "asset": asset, "price": frame[price], "dollar_volume": volume})


def _wide(table: Table, reading: Reading) -> pd.DataFrame:
    if table.first_of(*TICKERS):
        raise InputError(
            f"{table.name} has a row for each asset and date. Name its prices in the configuration, as in "
            "data: {columns: {adj_close: your column}}, or use `source: tidy` if it has returns."
        )
    kind = Kind.RETURN if reading.options.return_unit and reading.options.values != "prices" else Kind.STYLE
    kinds = {_date_column(table): Kind.DATE} | {name: kind for name in table.positions if name != "date"}
    frame = read_columns(table, kinds, reading)
    if unnamed := [at + 1 for at, name in enumerate(table.headers[:-1]) if not name and at != table.position("date")]:
        reading.note(f"{table.short_name}: these columns have no name and were left out: {listing(unnamed, 5)}.")
    dates, values = frame.pop("date").to_numpy(), frame.to_numpy(dtype=np.float64)
    if np.isnan(values).all():
        raise InputError(f"{table.name} has no numbers. It needs a column of dates, and one for each asset.")
    holds_prices = _holds_prices(values[~np.isnan(values)], table, reading)
    if not holds_prices:
        check_unit(values, table, "the table of returns", reading)
    for name, column in zip(frame, values.T, strict=True):
        (check_amounts if holds_prices else check_returns)(column, table, name)
    assets = pd.Categorical([table.headers[table.position(name)] for name in frame])
    if len(empty := assets[np.isnan(values).all(axis=0)]):
        reading.note(f"{table.short_name}: these columns are empty and were left out: {listing(empty, 5)}.")
    row, column = np.nonzero(~np.isnan(values))
    return pd.DataFrame(
        {"date": dates[row], "asset": assets[column], "price" if holds_prices else "ret": values[row, column]}
    )


def _holds_prices(values: np.ndarray, table: Table, reading: Reading) -> bool:
    if reading.options.values or reading.options.return_unit:
        return reading.options.values == "prices"
    if (values < 0).mean() > 0.1:
        return False
    if np.median(values) > 0.25 and not (np.abs(values - 1) < 0.2).mean() > 0.9:
        return True
    raise InputError(
        f"{table.name} may hold prices or returns: few of its numbers are negative, and their median is "
        f"{np.median(values):.3g}. Set data.values to prices or returns. A return of 1% is 0.01, not 1.01."
    )


def _returns_from_prices(rows: pd.DataFrame, path: Path, reading: Reading) -> pd.DataFrame:
    """The change over a gap is earned on the first day with a price again. A first price has no return."""
    priced = rows["price"] > 0
    if not priced.all():
        reading.note(f"{(~priced).sum():,} prices are missing or zero, and count as gaps.")
    rows = rows[priced]
    before = rows.groupby("asset")["price"].shift()
    if before.isna().all():
        raise InputError(f"{path} has no asset with prices on two dates, so it gives no return. Add dates.")
    return rows.assign(ret=rows["price"] / before - 1)[before.notna()].reset_index(drop=True)
