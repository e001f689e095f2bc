"""Follow dated holdings through time."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from randfolio.funds.simulator import Holding
from randfolio.market.returns import compounded


def followed(
    holdings: Mapping[pd.Timestamp, pd.Series], returns: pd.DataFrame, last: pd.Period
) -> Iterator[tuple[pd.Period, pd.Series, float]]:
    """Each whole month after the first date, up to ``last``, with the weights at its start and its return.

    Holdings are bought at the close of their date and drift until the next. ``returns`` is dates × assets, in order.
    """
    months = pd.period_range(min(holdings), last, freq="M")
    closes = months.to_timestamp(how="end").normalize()
    stops = closes.union(pd.DatetimeIndex(list(holdings)))
    stops = stops[(stops >= min(holdings)) & (stops <= last.end_time)]
    rows = returns.index.searchsorted(stops, "right")
    values = returns.to_numpy() if returns.shape[1] else np.empty((len(returns), 1))
    held, opening, growth = None, None, 1.0
    for day, since, until in zip(stops, rows, np.r_[rows[1:], rows[-1:]], strict=True):
        bought = held.closing if held and day not in holdings else holdings[day].to_frame().T
        places = returns.columns.get_indexer(bought.columns)
        earned = compounded(np.where(places >= 0, values[since:until, places], np.nan))
        held = Holding(day.to_period("M"), bought, earned, held)
        if day in closes:
            if opening is not None:
                yield held.month, opening, growth - 1
            opening, growth = pd.Series(held.weights[0], held.assets), 1.0
        growth *= 1 + held.returns.item()


def last_month_held(dates: pd.DatetimeIndex, latest: pd.Period) -> pd.Period:
    """The last holdings are kept for as long as the dates are usually apart, and a lone date's to the end."""
    months = dates.to_period("M").unique()
    return min(months[-1] + int(np.median(np.diff(months.asi8))), latest) if len(months) > 1 else latest
