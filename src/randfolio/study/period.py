"""Which months the data can support."""

import pandas as pd

from randfolio.errors import InputError, listing


def holding_months(
    dates: pd.DatetimeIndex, scored: pd.DatetimeIndex, start: str | None, end: str | None, history_months: int
) -> pd.PeriodIndex:
    """The months whose returns are earned. An open ``start`` or ``end`` goes as far as the data allows.

    ``dates`` are the distinct dates of the returns, and ``scored`` those of the characteristics.
    """
    traded, known = (each.to_period("M").unique().sort_values() for each in (dates, scored))
    ranges = f"Returns cover {traded[0]} to {traded[-1]} and characteristics {known[0]} to {known[-1]}"
    if traded.intersection(known).empty:
        raise InputError(f"{ranges}: they have no month in common. Check the dates of both tables.")
    cut_short = _ends_early(dates)
    first = max(traded[0] + history_months, known[0] + 1)
    last = min(traded[-1] - int(cut_short), known[-1] + 1)
    needs = f"{ranges}{', with the last month of returns incomplete' if cut_short else ''}. With "
    needs += f"{history_months} months of history before the first portfolio (universe.history_months)"
    if first > last:
        raise InputError(f"{needs}, no month is left to study. Shorten the history or add data.")
    months = pd.period_range(start or first, end or last, freq="M")
    if months.empty or months[0] < first or months[-1] > last:
        raise InputError(
            f"The data does not cover the period {start or first} to {end or last}. {needs}, set period.start "
            f"and period.end within {first} to {last}."
        )
    for table, present, needed in [
        ("returns", traded, months.union(months - 1)),
        ("characteristics", known, months - 1),
    ]:
        if len(absent := needed.difference(present)):
            raise InputError(
                f"The {table} table has no rows dated in {listing(absent, 6)}. The study needs every month: "
                "add the rows or shorten the period."
            )
    return months


def holding_periods(months: pd.PeriodIndex, length: int) -> list[pd.PeriodIndex]:
    """Runs of ``length`` months that follow the calendar, so that the first and last may be shorter."""
    return [months[months.asi8 // length == run] for run in dict.fromkeys(months.asi8 // length)]


def without_thin_end(rows_by_date: pd.Series) -> pd.DatetimeIndex:
    """The dates, short of a final stretch in which under half of the stocks go on.

    That is left by a few files that are newer than the rest, or by delistings just after an export's end.
    """
    counts = rows_by_date.sort_index()
    most_later = counts[::-1].cummax()[::-1].shift(-1)
    ends = counts.index[2 * most_later < counts]
    return pd.DatetimeIndex(counts.index[counts.index <= ends[0]] if len(ends) else counts.index)


def _ends_early(dates: pd.DatetimeIndex) -> bool:
    """Whether daily data stops before its last month does, allowing for a holiday on the last weekday."""
    dates = dates.sort_values()
    is_daily = len(dates) > 1 and dates.diff().median() <= pd.Timedelta(days=1)
    return bool(is_daily and len(pd.bdate_range(dates[-1], dates[-1] + pd.offsets.MonthEnd(0))) > 2)
