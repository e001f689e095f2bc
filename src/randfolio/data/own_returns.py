"""The returns of the user's own portfolio."""

from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.config.experiments import FundValues
from randfolio.data.calendar import Calendar, Frequency, as_days, frequency_of, last_days, weekly_rows
from randfolio.data.checks import check_returns, check_unit, one_row_each
from randfolio.data.files.columns import Kind, first_cells
from randfolio.data.files.formats import only_table, open_tables, with_our_names
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.frames import frame_table
from randfolio.data.locate import input_files
from randfolio.data.meaning.accounting import read_accounted
from randfolio.data.meaning.ambiguity import FEW, Checks
from randfolio.data.meaning.keys import date_column, is_label, may_be_numbers, open_positions
from randfolio.data.meaning.names import says
from randfolio.data.meaning.quantities import (
    LEVELS,
    OWN_RETURNS,
    TOTALS,
    check_against_market,
    check_weekdays,
    mistaken_for_returns,
)
from randfolio.data.meaning.shapes import with_plain_header
from randfolio.errors import InputError, listing

SHORT_RECORD = 24  # rows, in which totals may pass for returns
DATES = ("date", "month", "quarter", "period")
RETURNS = ("ret", "return", "returns", "net_return", "total_return", "return_(%)")
LONGEST_BREAK = 4  # trading days that a fund may miss by a holiday of its own


def returns_tables(source: Path | pd.DataFrame | pd.Series, reading: Reading) -> list[Table]:
    """``source`` is a file, a folder or a frame."""
    if isinstance(source, Path):
        return open_tables(input_files(source, "") if source.is_dir() else [source], DATES, reading)
    name = source.name if isinstance(source, pd.Series) else None  # which may say what its values are
    value = name if isinstance(name, str) and name.strip() and name.lower() not in DATES else "ret"
    return with_our_names([frame_table("returns", source, value)], reading)


def read_own_returns(
    source: Path | pd.DataFrame | pd.Series | list[Table],
    reading: Reading,
    holidays: np.ndarray | None = None,
    market: pd.Series | None = None,
    values: FundValues | None = None,
) -> pd.DataFrame:
    """The ``return`` of each whole period and how many ``months`` it has, indexed by its last month.

    Daily returns are compounded into months. ``holidays`` are the weekdays on which the market was closed, ``market``
    has the benchmark's returns by month, and ``values`` is what the user says that the column holds.
    """
    tables = source if isinstance(source, list) else returns_tables(source, reading)
    tables = [with_plain_header(each, reading) for each in tables]
    table = only_table([each for each in tables if _date_column(each)] or tables)
    returns = _dated_returns(table, market, values, reading)
    check_weekdays(returns.index, table.short_name, reading)
    days, stock = returns.index.to_series(), np.zeros(len(returns), dtype=np.int64)
    calendar = Calendar(days, stock)
    if calendar.frequency is Frequency.WEEKLY or len(weekly_rows(days, stock)):
        raise InputError(
            f"{table.name} has weekly rows, which do not add up to months. Give daily, monthly or quarterly returns."
        )
    if calendar.is_daily:
        whole = _whole_months(returns, holidays, table.short_name, reading)
    else:
        whole = _periods(returns, calendar, table, reading)
    if market is not None and calendar.frequency.months <= 1:
        check_against_market(whole, market, table.short_name, reading)
    return pd.DataFrame({"return": whole, "months": calendar.frequency.months or 1})


def _date_column(table: Table) -> str | None:
    return table.first_of("date") or date_column(table, any_name=True) or table.first_of(*DATES)


def _value_column(table: Table, date: str) -> str:
    """The returns by name, or else the only column of numbers."""
    if usual := table.first_of(*RETURNS):
        return usual
    cells = first_cells(table, open_positions(table, [date]))
    numeric = [at for at, some in cells.items() if some and may_be_numbers(some) and not is_label(table, at)]
    return table.key_at(numeric[0]) if len(numeric) == 1 else "ret"


def _dated_returns(table: Table, market: pd.Series | None, values: FundValues | None, reading: Reading) -> pd.Series:
    date = _date_column(table) or "date"
    column = _value_column(table, date)
    frame, extra = read_accounted(table, {date: Kind.DATE, column: Kind.RETURN}, reading)
    frame = frame.set_axis(["date", "ret"], axis=1)
    extra.check_rest(frame, Checks(words=FEW))
    shown, written = table.header(column) or column, frame["ret"].to_numpy()
    frame["asset"] = pd.Categorical(["your portfolio"] * len(frame))
    series = one_row_each(frame, table.name, reading).set_index("date")["ret"]
    if series.isna().all():
        raise InputError(f"{table.name}: column {column!r} is empty. Export it again.")
    if missing := series.isna().sum():
        reading.note(f"{table.short_name}: {missing} rows have no return and were left out.")
    unit = 100 if reading.options.return_unit == "percent" else 1
    kind = None if values else mistaken_for_returns(series.dropna(), unit, market)
    if not values and not kind and len(series) < SHORT_RECORD and says(shown, r"cum|cumul\w*|ytd"):
        kind = TOTALS
    # A short NAV from 1 passes for 1 plus each return, and one that falls far for a total.
    may_be_levels = kind is not None and bool(series.min() > 0)
    is_named = says(shown, "nav|price|close|level") and (kind == LEVELS or not says(shown, r"ret\w*|cum\w*|ytd|%"))
    if values == "prices" or (may_be_levels and is_named):
        return _changes(series, shown, table, reading)
    if values == "cumulative":  # whose first values are as small as returns
        check_unit(series.dropna().to_numpy()[:4], table, f"column {column!r}", reading)
        return _changes(1 + series, shown, table, reading)
    if kind:
        remedies = ["If they are prices, set judge.values to prices"] * may_be_levels
        remedies += ["If they compound from the first date, set judge.values to cumulative"] * (kind == TOTALS)
        remedies += [f"Otherwise {OWN_RETURNS.lower()}" if remedies else OWN_RETURNS] * (kind not in (LEVELS, TOTALS))
        raise InputError(
            f"{table.name}: the values in {shown!r} look like {kind}, and not like each period's return. "
            f"{'. '.join(remedies)}. If they are returns, set judge.values to returns."
        )
    check_unit(written, table, f"column {column!r}", reading)
    check_returns(written, table, column)
    return series.dropna()


def _changes(levels: pd.Series, column: str, table: Table, reading: Reading) -> pd.Series:
    """A return for each period that has a level at both ends. A day's return also spans the days without one."""
    levels = levels.dropna()
    if len(levels) < 2 or not levels.between(0, np.inf, "neither").all():
        raise InputError(f"{table.name}: the levels in {column!r} must be above 0, on two dates or more. Correct them.")
    reading.note(f"{table.short_name}: the column {column!r} was read as levels, and turned into returns.")
    returns, months = (levels / levels.shift() - 1).iloc[1:], np.diff(levels.index.to_period("M").asi8)
    length = frequency_of(levels.index.to_numpy(), np.zeros(len(levels), np.int64)).months
    return returns[months <= length] if length else returns


def _whole_months(returns: pd.Series, holidays: np.ndarray | None, name: str, reading: Reading) -> pd.Series:
    days = as_days(returns.index)
    expected = np.arange(days[0].astype("datetime64[M]").astype(days.dtype), last_days(days[-1:])[0] + 1)
    missed = np.setdiff1d(expected[np.is_busday(expected, holidays=() if holidays is None else holidays)], days)
    breaks = np.searchsorted(days, missed)
    # Without the market's holidays, one weekday at either end may be one.
    allowed = np.where(np.isin(breaks, (0, len(days))), int(holidays is None), LONGEST_BREAK)
    months = pd.DatetimeIndex(missed).to_period("M")
    cut = months[np.bincount(breaks)[breaks] > allowed].unique()
    if len(cut):
        reading.note(f"{name} covers only part of {listing(cut.astype(str))}, or none. Those months were left out.")
    if holidays is not None and (count := (~months.isin(cut)).sum()):
        reading.note(f"{name} has no return on {count} of the market's trading days, which count as 0.")
    return ((1 + returns).groupby(returns.index.to_period("M")).prod() - 1).drop(cut, errors="ignore")


def _periods(returns: pd.Series, calendar: Calendar, table: Table, reading: Reading) -> pd.Series:
    days, length = returns.index, calendar.frequency.months
    months = days.to_period("M")
    if months.has_duplicates:
        month = months[months.duplicated()][0]
        raise InputError(
            f"{table.name} is {calendar.frequency}, but has several returns in {month}, dated "
            f"{listing(days[months == month].strftime('%Y-%m-%d'), 4)}. Keep one."
        )
    gaps = np.diff(months.asi8)
    is_coarser = np.r_[(gaps[1:] == gaps[:-1]) & np.isin(gaps[1:], (3, 6, 12)) & (gaps[1:] > length), False]
    if (odd := (gaps % length > 0) | is_coarser[: len(gaps)]).any():
        raise InputError(
            f"{table.name} is mostly {calendar.frequency}, but not from {months[odd.argmax()]} on, so it is unclear "
            "what time each return covers. Give one frequency throughout."
        )
    if absent := (gaps // length - 1).sum():
        reading.note(f"{table.short_name} lacks {absent} of its periods, which were left out.")
    if length > 1 and (days.day == 1).all() and (days.month % length == 1).all():
        reading.note(f"{table.short_name}: each date was read as the first day of its period.")
        months += length - 1
    if calendar.is_cut_short(calendar.months[-1]):
        reading.note(f"{table.short_name} covers only part of {months[-1]}, which was left out.")
        return returns.set_axis(months)[:-1]
    return returns.set_axis(months)
