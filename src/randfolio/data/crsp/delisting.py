"""Each delisting return, counted once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from randfolio.data.checks import one_row_each, stacked
from randfolio.data.codes import among, as_permnos
from randfolio.data.crsp import layout
from randfolio.data.crsp.eligibility import DELISTED, UNNAMED
from randfolio.data.crsp.stocks import StockFile, plain_returns
from randfolio.data.files.columns import Kind, read_columns
from randfolio.data.files.reading import Reading
from randfolio.data.files.table import Table
from randfolio.data.months import month_ends, month_numbers
from randfolio.errors import InputError

ACTIVE = [str(code) for code in range(100, 200)]
FOR_PERFORMANCE = ["500", *map(str, range(520, 585)), "GDR"]


def read_delistings(
    tables: Sequence[Table], files: Sequence[StockFile], format: str, reading: Reading
) -> pd.DataFrame | None:
    """``asset``, ``date``, ``payoff`` and whether it ``failed``, for each stock that delisted; None if no file says."""
    day, reason, payoff = layout.DELISTING[format]
    found = []
    for table in tables:
        kinds = {"permno": Kind.ID, table.first_of(day, "date"): Kind.OPEN_DATE, reason: Kind.TEXT, payoff: Kind.RETURN}
        wanted = {name: kind for name, kind in kinds.items() if name and name in table}
        frame = read_columns(table, wanted, reading, letters=True, may_be_empty=True)
        found.append((table, frame.assign(asset=as_permnos(frame["permno"].astype("category")))))
    found += [(file.table, file.delistings) for file in files if file.delistings is not None]
    if not found:
        return None
    events = pd.concat([_events(table, frame, format, reading) for table, frame in found], ignore_index=True)
    if format == "legacy":
        payoffs = events.groupby("asset")["payoff"]
        if (clashing := payoffs.max() - payoffs.min() > 1e-5).any():
            raise InputError(
                f"{found[0][0].name}: asset {clashing.idxmax()!r} has delisting returns that disagree. Keep one."
            )
    events["failed"] = events.groupby("asset")["failed"].transform("max")
    # A stated day of delisting comes before the day of a row that merely repeats the code.
    events = events.sort_values(["is_dated", "date"], ascending=False, kind="stable")
    return events.groupby("asset", as_index=False).first()


def _events(table: Table, frame: pd.DataFrame, format: str, reading: Reading) -> pd.DataFrame:
    day, reason, payoff = layout.DELISTING[format]
    blank = pd.Series(np.nan, frame.index)
    stated, own = (frame.get(name, blank).astype("datetime64[ns]") for name in (day, "date"))
    reasons = frame.get(reason, blank.astype("str").fillna("")).astype("category")
    events = {
        "asset": frame["asset"].astype("str"),
        "date": stated.fillna(own),
        "is_dated": stated.notna(),
        "payoff": plain_returns(frame.get(payoff, blank).to_numpy(dtype=np.float64), table, payoff, reading),
        "failed": among(reasons, FOR_PERFORMANCE),
    }
    return pd.DataFrame(events)[~among(reasons, ACTIVE)]


def with_legacy_delistings(rows: pd.DataFrame, events: pd.DataFrame, is_daily: bool, reading: Reading) -> pd.DataFrame:
    """Compound each delisting return into the row of its day or month, which is added if there is none.

    ``rows`` is sorted by date and asset, and so is the result.
    """
    stocks, dates = rows["asset"].cat.categories, pd.Series(rows["date"].unique())
    # The delisting file reaches further than the export, but a return is paid just after a stock's last row.
    latest = dates.iloc[-1] + pd.Timedelta(days=7) if is_daily else (dates.iloc[-1].to_period("M") + 1).end_time
    earliest = dates.iloc[0] if is_daily else dates.iloc[0].replace(day=1)
    events = events[events["asset"].isin(stocks) & events["date"].between(earliest, latest)].copy()
    imputed = events["payoff"].isna() & events["failed"]
    events["payoff"] = events["payoff"].mask(imputed, _imputed(int(imputed.sum()), reading))
    reading.note(f"{events['payoff'].notna().sum():,} delisting returns were compounded into their stocks' last rows.")

    stock, codes = stocks.get_indexer(events["asset"]), rows["asset"].cat.codes.to_numpy()
    day = _market_days(events["date"], dates, is_daily)
    first_days = day if is_daily else day.astype("datetime64[M]").astype(day.dtype)
    last_days = day if is_daily else month_ends(month_numbers(events["date"]))
    all_dates = rows["date"].to_numpy()
    starts, stops = np.searchsorted(all_dates, first_days), np.searchsorted(all_dates, last_days, side="right")
    spans = zip(starts, stops, stock, strict=True)
    at = np.array(
        [max(start + np.flatnonzero(codes[start:stop] == each), default=-1) for start, stop, each in spans], int
    )

    payoff, has_row = events["payoff"].to_numpy(), at >= 0
    _compound(rows, at[has_row], payoff[has_row])
    ends = np.full(len(stocks), np.datetime64("2250-01-01", "ns"))
    ends[stock] = first_days
    rows["failed_screens"] |= (all_dates >= ends[codes]).astype(np.uint16) * DELISTED
    new = ~has_row & ~np.isnan(payoff)
    if not new.any():
        return rows
    faults = np.uint16(DELISTED | UNNAMED)  # such a row says nothing of the stock's codes
    added = {"date": day[new], "asset": pd.Categorical.from_codes(stock[new], stocks), "ret": payoff[new]}
    return one_row_each(stacked([rows, pd.DataFrame(added | {"failed_screens": faults})]), "CRSP", reading)


def with_ciz_delistings(rows: pd.DataFrame, events: pd.DataFrame | None, reading: Reading) -> pd.DataFrame:
    """The returns include the delisting returns already. Only an unknown payoff of a dropped stock is filled in."""
    if "ended" not in rows:
        reading.note("The export has no DlyDelFlg or MthDelFlg, so no missing delisting return was filled in.")
        return rows
    ended = rows.pop("ended").to_numpy()
    rows["failed_screens"] |= (ended > 0).astype(np.uint16) * DELISTED
    unknown = np.flatnonzero(ended == 2)
    if events is None:
        if len(unknown):
            reading.note(f"{len(unknown):,} delistings have no return. Export DelActionType to have it filled in.")
        return rows
    unknown = unknown[rows["asset"].iloc[unknown].isin(events["asset"][events["failed"]]).to_numpy()]
    _compound(rows, unknown, np.full(len(unknown), _imputed(len(unknown), reading)))
    within = events[events["date"].between(rows["date"].iloc[0], rows["date"].iloc[-1], "left")]
    lost = within["asset"].isin(rows["asset"].cat.categories) & ~within["asset"].isin(rows["asset"][ended > 0])
    if lost.any():
        reading.note(
            f"{lost.sum():,} delisted stocks have no row flagged as their delisting. If the export was filtered by "
            "share type or exchange, their last returns are lost: export it without filters."
        )
    return rows


def _imputed(count: int, reading: Reading) -> float:
    rate = reading.options.delisting_return
    if count:
        outcome = "they stay missing" if rate is None else f"they were set to {rate:.0%}"
        reading.note(f"{count:,} delistings for poor performance have no return; {outcome} (data.delisting_return).")
    return np.nan if rate is None else rate


def _compound(rows: pd.DataFrame, at: np.ndarray, payoff: np.ndarray) -> None:
    before = rows["ret"].to_numpy()[at]
    both = (1 + before) * (1 + payoff) - 1
    rows.loc[at, "ret"] = np.where(np.isnan(payoff), before, np.where(np.isnan(before), payoff, both))


def _market_days(days: pd.Series, dates: pd.Series, is_daily: bool) -> np.ndarray:
    """The date under which the file has each day or its month, so that a delisting adds no date of its own."""
    if is_daily:
        is_closed = (days.dt.day_of_week > 4) & (days < dates.iloc[-1])
        return np.where(is_closed, dates.to_numpy()[dates.searchsorted(days, side="right") - 1], days)
    closes = dates.groupby(month_numbers(dates)).max()
    months = month_numbers(days)
    known = closes.reindex(months).to_numpy()
    return np.where(np.isnat(known), month_ends(months), known)
