"""The user's signals: dated values for each asset."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from randfolio.data import dated
from randfolio.data.checks import usable_styles
from randfolio.data.dated import PREFIX
from randfolio.data.files.columns import Kind
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.meaning import names
from randfolio.data.meaning.accounting import ExtraColumns
from randfolio.data.meaning.ambiguity import Checks
from randfolio.data.meaning.cells import Content
from randfolio.data.meaning.keys import numeric_columns
from randfolio.data.meaning.look_ahead import LaterReturns
from randfolio.data.meaning.matching import Matcher
from randfolio.data.meaning.quantities import check_weekdays
from randfolio.data.meaning.shapes import Shape, as_tidy
from randfolio.data.meaning.vocabulary import SIDES
from randfolio.errors import InputError

KEYS = ["date", "asset"]
STOCKS_SAMPLED = 200
_CALENDAR = r"(f|fiscal[ _]?)?(year|quarter|qtr|month)|day|week|weekday"
MOST_MONTHS_KEPT = 12  # for one stock that is slower than the rest


def read_signals(
    source: Any,
    name: str,
    matcher: Matcher,
    reading: Reading,
    returns_of: Callable[[list[str]], pd.DataFrame] | None = None,
) -> pd.DataFrame:
    """``date``, ``asset`` and a column for each signal, in that order. A table of dates × assets is one signal.

    ``returns_of`` gives the panel's ``date``, ``asset`` and ``ret`` for some stocks, to find later returns by.
    """
    title = source.name if isinstance(source, pd.Series) else source.stem if isinstance(source, Path) else None
    title = title if isinstance(title, str) and title.lower() not in (*names.DATES, *names.IDS) else "signal"
    tables = [as_tidy(each, Shape(title), matcher, reading) for each in dated.tables_of(source, name, reading, title)]
    rows = pd.concat([_rows(table, matcher, reading) for table in tables], ignore_index=True)
    rows = dated.without_prefix(matcher.with_our_ids(rows, name := Path(name).name, reading))
    if len(shares := rows["asset"][~(is_known := rows["asset"].isin(matcher.known))].value_counts() / len(rows)):
        reading.warn(
            f"{len(shares):,} of the signal's ids, with {shares.sum():.1%} of its rows, are not in the data and were "
            f"left out: {matcher.unmatched(shares.to_dict(), ' of the rows')}."
        )
    rows = usable_styles(rows[is_known].copy(), name, reading)
    if rows.columns.drop(KEYS).empty:
        raise InputError(f"{name} has no column of numbers beside the date and the asset. Add the signal's values.")
    check_weekdays(rows["date"], name, reading)
    rows = dated.without_copies(_without_keys(rows, reading), KEYS, name, reading)
    return _without_later_returns(rows, returns_of, name, reading) if returns_of else rows


def _rows(table: Table, matcher: Matcher, reading: Reading) -> pd.DataFrame:
    dates = dated.required_date(table)
    others = {PREFIX + table.header(key): (key, Kind.STYLE) for key in numeric_columns(table, matcher)}
    rows, extra = dated.read_rows(table, dates, others, matcher, reading, may_lack_permnos=True)
    rows = rows.assign(**{PREFIX + name: flags for name, flags in extra.take_numeric_flags().items()})
    rows = _spread(rows, extra, reading)
    _refuse_sides(rows, extra)
    extra.check_rest(rows, Checks(), advice=extra.caution_on_dates())
    return rows


def _spread(rows: pd.DataFrame, extra: ExtraColumns, reading: Reading) -> pd.DataFrame:
    """A column for each signal, where the table has a row for each and a column that names it."""
    values = [each for each in rows if each.startswith(PREFIX)]
    if len(values) != 1 or not rows.drop_duplicates().duplicated(KEYS).any():
        return rows
    for column in (each for each in extra.columns if each.content is Content.WORDS and not each.is_all(SIDES)):
        named = rows.assign(signal=PREFIX + column.mapped(str, "signal")).drop_duplicates()
        if (
            4 * len(column.words) <= len(rows) / rows["date"].nunique()
            and not named.duplicated([*KEYS, "signal"]).any()
        ):
            reading.note(f"{extra.table.short_name}: each word in the column {column.name!r} was read as one signal.")
            extra.take(lambda each, column=column: each is column)  # type: ignore[misc]
            wide = named.pivot(index=KEYS, columns="signal", values=values[0])[named["signal"].unique()]
            return rows.drop(columns=values).drop_duplicates(KEYS).join(wide, on=KEYS)
    return rows


def _refuse_sides(rows: pd.DataFrame, extra: ExtraColumns) -> None:
    """Sides that the values do not give away are part of the signal."""
    values = rows[[each for each in rows if each.startswith(PREFIX)]]
    for column in (each.within(rows.index) for each in extra.columns if values.shape[1]):
        if column.is_all(["long", "short"]) and len(column.words) == 2 and values.min(axis=None) >= 0:
            is_long = column.marks(lambda word: word.lower() == "long").astype(float)
            if not is_long.std() or values.rank().corrwith(is_long).abs().max() < 0.5:
                extra.refuse(column, "holds sides", "If the values are their strengths, make those of shorts negative.")


def _without_keys(rows: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Without second ids and parts of the date, unless there is nothing else."""
    reasons = {}
    for name in rows.columns.drop(KEYS):
        known = rows.loc[rows[name].notna(), [*KEYS, name]]
        if known.empty:
            continue
        pairs, stocks = known.drop_duplicates(["asset", name]), known["asset"].nunique()
        is_fixed = len(pairs) <= 1.1 * stocks and len(known) >= 2 * stocks
        is_id = names.says(name, names.OTHER_ID) or (stocks >= 10 and pairs[name].nunique() >= 0.9 * stocks)
        is_whole = (known[name] % 1 == 0).all()
        counts_rows = known[name].is_unique and (name in ("index", "level_0") or known[name].max() <= len(known))
        if is_whole and ((is_fixed and is_id) or (counts_rows and known["date"].nunique() > 1)):
            reasons[name] = "is a second id or a row's number"
        elif is_whole and (
            re.fullmatch(_CALENDAR, name.lower()) or (known[name] - known["date"].dt.year).abs().max() <= 2
        ):
            reasons[name] = "is part of a date"
        elif len(known.drop_duplicates(["date", name])) == known["date"].nunique():
            reasons[name] = "is the same for all stocks on each date"
    if len(reasons) == rows.shape[1] - len(KEYS):
        return rows
    for name, reason in reasons.items():
        reading.warn(f"The column {name!r} {reason}, so it was left out. To test it, give it in a table of its own.")
    return rows.drop(columns=list(reasons))


def _without_later_returns(
    rows: pd.DataFrame, returns_of: Callable[[list[str]], pd.DataFrame], name: str, reading: Reading
) -> pd.DataFrame:
    stocks = sorted(rows["asset"].unique())
    stocks = stocks[:: len(stocks) // STOCKS_SAMPLED + 1]
    returns, some = returns_of(stocks), rows[rows["asset"].isin(stocks)].set_index(KEYS)
    later = LaterReturns(returns) if len(returns) else None
    found = {
        signal: "a forward return in alphalens' table"
        if "factor" in some and re.fullmatch(r"(\d+[Dhms])+", signal)
        else "a later month's return in JKP's table"
        if re.fullmatch(r"ret_\w*lead\d+m", signal.lower())
        else later and later.found_in(some[signal])
        for signal in some
    }
    texts = {
        signal: f"The column {signal!r} is {words}, which is look-ahead" for signal, words in found.items() if words
    }
    if len(texts) == len(found):
        raise InputError(f"{name}: {next(iter(texts.values()))}. Give values that were known on their dates.")
    for text in texts.values():
        reading.warn(f"{text}. It was left out.")
    return rows.drop(columns=list(texts))


def by_month(rows: pd.DataFrame, signal: str, reading: Reading) -> pd.DataFrame:
    """Months × assets: each stock's last value from before the month began.

    A stock whose values come less often than monthly keeps each until its next is due.
    """
    rows = rows.dropna(subset=signal)
    rows = pd.DataFrame({"month": rows["date"].dt.to_period("M") + 1, "asset": rows["asset"], "value": rows[signal]})
    rows = rows.drop_duplicates(["month", "asset"], keep="last")
    if rows.empty:
        raise InputError(f"The signal {signal!r} has no value. Fill it in, or remove its column.")
    wide = rows.pivot(index="month", columns="asset", values="value")
    lasts = _usual_gaps(pd.Series(rows["month"].array.asi8, rows.index).groupby(rows["asset"]).diff(), rows["asset"])
    wide = wide.reindex(pd.period_range(wide.index[0], wide.index[-1] + int(lasts.max()) - 1))
    for months, stocks in lasts[lasts > 1].groupby(lasts):
        wide[stocks.index] = wide[stocks.index].ffill(limit=months - 1)
    if len(slow := lasts[lasts > 1]):
        count = (slow == (usual := slow.mode()[0])).sum()
        which = f" for {count:,} of its {len(lasts):,} stocks" if count < len(lasts) else ""
        reading.note(
            f"The signal {signal!r} comes about every {usual} months{which}, so each value is kept for its stock's "
            "usual gap."
        )
    return wide


def _usual_gaps(gaps: pd.Series, assets: pd.Series) -> pd.Series:
    """In months, for each stock. One with too few or too scattered values to show its own has that of the whole."""
    overall = int(gaps.median()) if gaps.notna().any() else 1
    own, counts = gaps.groupby(assets).median(), gaps.groupby(assets).count()
    usual = assets.map(own)
    near = ((gaps - usual).abs() <= np.where(usual < 3, 0, 1)).groupby(assets).sum()
    is_regular = (near / counts >= 0.7) & ((counts > 2) | own.isin([3, 6, 12]))
    is_regular |= (own == 1) & (counts > 2)
    return own.where(is_regular & (own <= max(overall, MOST_MONTHS_KEPT)), overall).astype(int)
