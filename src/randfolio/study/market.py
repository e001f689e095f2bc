"""A panel arranged for quick look-ups by month."""

import numpy as np
import pandas as pd

from randfolio.arrays import Flags, Floats
from randfolio.data.panel import UNKNOWN_SECTOR, Panel

TRADING_DAYS_A_MONTH = 21


class Market:
    """``dates`` are the panel's trading dates, and ``days_per_date`` is 1 for daily data and 21 for monthly.

    Rows stay in long form, so memory grows with the rows and not with dates times assets.
    """

    def __init__(self, panel: Panel) -> None:
        rows = panel.returns
        codes, self._assets = pd.factorize(rows["asset"], sort=True)
        days = rows["date"].to_numpy().astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        _, rows_a_month = np.unique(months.astype(np.int64) * len(self._assets) + codes, return_counts=True)
        self.days_per_date = max(1, round(TRADING_DAYS_A_MONTH / np.median(rows_a_month)))
        if rows_a_month.max() == 1:  # monthly rows may be dated on any day of their month
            days = (months + 1).astype("datetime64[D]") - 1
        order = np.argsort(days, kind="stable")
        dates, self._day, self._crowd = np.unique(days[order], return_inverse=True, return_counts=True)
        self.dates = pd.DatetimeIndex(dates)
        self._months = self.dates.to_period("M")
        self._starts = np.r_[0, np.cumsum(self._crowd)]
        self._codes = codes[order]
        self._fields = {name: rows[name].to_numpy()[order] for name in rows.columns.drop(["date", "asset"])}
        self.lacks = panel.lacks
        self._characteristics = panel.characteristics
        self._known_in = panel.characteristics["date"].dt.to_period("M")
        self._sectors, self._sector_changes = panel.assets.set_index("asset")["sector"], panel.sectors

    def span(self, last: pd.Period, months: int = 1) -> range:
        """Positions in ``dates`` of the ``months`` months that end with ``last``."""
        return range(self._months.searchsorted(last - months + 1), self._months.searchsorted(last, "right"))

    def last_close(self, month: pd.Period) -> int:
        """The position of the month's last date on which the market was open, so not of a stray row."""
        span = self.span(month)
        crowd = self._crowd[span.start : span.stop]
        return span.start + int(np.flatnonzero(2 * crowd >= crowd.max())[-1])

    def listed(self, span: range) -> pd.Index:
        """The assets with any row in the span, sorted."""
        return self._assets[np.unique(self._codes[self._starts[span.start] : self._starts[span.stop]])]

    def window(self, field: str, span: range, assets: pd.Index) -> Floats:
        """(dates, assets) values of a column of the returns table; NaN where there is no row."""
        column_of = assets.get_indexer(self._assets)
        rows = slice(self._starts[span.start], self._starts[span.stop])
        values = np.full((len(span), len(assets) + 1), np.nan)  # other assets land in the spare last column
        values[self._day[rows] - span.start, column_of[self._codes[rows]]] = self._fields[field][rows]
        return values[:, :-1]

    def is_eligible(self, date: int, assets: pd.Index) -> Flags:
        """False only where the data says that a stock could not be bought at that position in ``dates``."""
        if "eligible" not in self._fields:
            return np.ones(len(assets), dtype=bool)
        return self.window("eligible", range(date, date + 1), assets)[0] != 0

    def sectors(self, month: pd.Period, assets: pd.Index) -> pd.Series:
        """As they were known by the month's end."""
        if self._sector_changes is None:
            return self._sectors[assets]
        known = self._sector_changes[self._sector_changes["date"] <= month.end_time]
        return known.groupby("asset")["sector"].last().reindex(assets, fill_value=UNKNOWN_SECTOR)

    def characteristics(self, month: pd.Period, assets: pd.Index) -> pd.DataFrame:
        """Each asset's latest row dated within the month; NaN if it has none."""
        rows = self._characteristics[self._known_in == month].sort_values("date", kind="stable")
        return rows.drop_duplicates("asset", keep="last").set_index("asset").drop(columns="date").reindex(assets)
