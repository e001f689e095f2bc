"""Each month's slope of return on exposure, from all that the walks visited."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import Scoring
from randfolio.funds.history import History
from randfolio.funds.slopes import Mimicked, mimic
from randfolio.market.formation import Formation
from randfolio.store import Store


def measure_slopes(store: Store, name: str, scoring: Scoring) -> None:
    history = History(store, scoring)
    keep_slopes(history, name, list(scoring.factors), summed_slopes(history, name))


def mimicked(history: History, name: str) -> Iterator[tuple[pd.PeriodIndex, Formation, Mimicked]]:
    for months, formation in history.formed(f"slopes {name}"):
        yield months, formation, mimic(history.moments(name, formation), *returns_and_scores(history, months))


def returns_and_scores(history: History, months: pd.PeriodIndex) -> tuple[Floats, Floats]:
    """Of a holding period: (months, n) and (factors, n)."""
    formation = history.formation(months[0])
    return history.returns(months, formation.assets), np.array(list(history.scores(formation).values()))


def summed_slopes(history: History, name: str) -> Floats:
    """(months, factors, groups of chains)"""
    return np.concatenate([each.slopes for _, _, each in mimicked(history, name)])


def keep_slopes(history: History, name: str, factors: list[str], slopes: Floats, **facts: object) -> None:
    """As `History.slopes` reads them."""
    index = pd.MultiIndex.from_product([history.months.astype(str), factors], names=["month", "factor"])
    table = pd.DataFrame(slopes.reshape(len(index), -1), index).add_prefix("group_").reset_index()
    history.store.keep(f"slopes/{name}.parquet", table, **facts)
