"""Holdings that the panel does not cover."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from randfolio.data.files.reading import Reading
from randfolio.data.meaning.matching import Matcher
from randfolio.errors import InputError, listing
from randfolio.funds.history import History

UNKNOWN_COLUMNS = ["date", "asset", "weight", "reason", "share_of_record", "nearest"]
MOST_LOOKED_UP = 100  # ids, since each is held against all of the panel's
MOST_ON_A_DATE = 0.9
IDLE, MISSING = "has no returns then", "is not in the data"


def covered(
    holdings: Mapping[pd.Timestamp, pd.Series], history: History, known: pd.Index
) -> tuple[dict[pd.Timestamp, pd.Series], pd.DataFrame]:
    """The holdings without the ids that are not ``known``, and the table judge_unknown.

    The other stocks grow to fill their place. A stock that the panel has, but not at that time, stays and earns
    nothing. Only the dates that earn in the study's period are listed and counted.
    """
    kept, rows, first, last = {}, [], history.months[0], history.months[-1]
    known = known.astype(object)
    opening = max((day for day in holdings if day < first.start_time), default=first.start_time)
    judged = {day for day in holdings if opening <= day <= last.end_time}
    for day, weights in holdings.items():
        weights = weights.set_axis(weights.index.astype(object))  # which is far quicker to look up
        is_known, month = known.get_indexer(weights.index) >= 0, day.to_period("M")
        sizes = np.abs(weights.to_numpy())
        kept[day] = weights[is_known] * (sizes.sum() / size if (size := sizes[is_known].sum()) else 1)
        if day not in judged:
            continue
        near = pd.PeriodIndex([each for each in {month, max(month + 1, first)} if first <= each <= last], freq="M")
        is_idle: Any = np.isnan(history.returns(near, weights.index)).all(axis=0)
        reasons = np.where(is_known, IDLE, MISSING)
        rows += [
            (f"{day:%Y-%m-%d}", *each)
            for each, out in zip(zip(weights.index, weights, reasons, strict=True), is_idle, strict=True)
            if out and each[1]
        ]
    table = pd.DataFrame(rows, columns=UNKNOWN_COLUMNS[:-2])
    table["share_of_record"] = table["weight"].abs() / max(len(judged), 1)
    return kept, table.assign(nearest=None)


def with_nearest(table: pd.DataFrame, matcher: Matcher) -> pd.DataFrame:
    largest = _shares(table[table["reason"] == MISSING]).index[:MOST_LOOKED_UP]
    return table.assign(nearest=table["asset"].map({each: matcher.nearest(each) for each in largest}))


def check_coverage(table: pd.DataFrame, matcher: Matcher | None, most: float, name: str, reading: Reading) -> None:
    """Stop if the data lacks more than the share ``most`` of the fund. Without a ``matcher``, no ids are named."""
    strangers, share = table[table["reason"] == MISSING], table["share_of_record"].sum()
    by_date, missing = (each["weight"].abs().groupby(each["date"]).sum() for each in (table, strangers))
    if share > most or (missing >= MOST_ON_A_DATE).any():
        rule = f"judge.max_unknown is {most:g}" if share > most else f"no date may lack {MOST_ON_A_DATE:.0%}"
        size = (
            f"{share:.0%} of the fund on average, and {by_date.max():.0%} on {by_date.idxmax()}, which is too much for "
            f"a verdict ({rule})."
        )
        if not matcher:
            raise InputError(f"The data lacks {size}")
        raise InputError(
            f"{name} holds {matcher.unmatched(_shares(table).to_dict())}, which the data does not have. They are "
            f"{size} Use the data's ids, such as {listing(matcher.known, 3)}, link yours to them under `identifiers`, "
            "or add the stocks. If a row is cash, name it in judge.cash."
        )
    if len(strangers):
        unmatched = _shares(strangers)
        reading.warn(
            f"On average, {unmatched.sum():.1%} of the fund is not in the data, so the rest was judged in its place"
            + (f": {matcher.unmatched(unmatched.to_dict())}." if matcher else ".")
        )


def _shares(rows: pd.DataFrame) -> pd.Series:
    return rows.groupby("asset")["share_of_record"].sum().sort_values(ascending=False)
