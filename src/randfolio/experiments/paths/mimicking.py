"""The portfolio that mimics each factor inside each mandate, and what it earned."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from randfolio.config.study import Scoring
from randfolio.experiments.paths.slopes import mimicked
from randfolio.funds.history import History
from randfolio.market import stored
from randfolio.store import Store

DECIMALS = 12


def mimic_factors(store: Store, mandates: Sequence[str], scoring: Scoring) -> None:
    """The weights have a column for each factor, since they are by far the longest table."""
    history, factors = History(store, scoring), list(scoring.factors)
    keys, assets, weights, returns = [], [], [], []
    for name in mandates:
        for months, formation, found in mimicked(history, name):
            for month, held, slopes in zip(months.astype(str), found.weights, found.slopes, strict=True):
                keys.append((name, month))
                assets.append(formation.assets.to_numpy())
                weights.append(held.T.round(DECIMALS) + 0.0)
                each = zip(factors, slopes.mean(axis=1), np.abs(held).sum(axis=1) / 2, strict=True)
                returns += [(name, factor, month, earned, side) for factor, earned, side in each]
    labels = pd.DataFrame(keys, columns=["mandate", "month"], dtype="category")
    labels = labels.loc[labels.index.repeat(list(map(len, assets)))].reset_index(drop=True)
    labels["asset"] = pd.Categorical(np.concatenate(assets))
    earned = pd.DataFrame(returns, columns=["mandate", "factor", "month", "return", "long_side"])
    places = earned["mandate"].map(list(mandates).index) * len(factors) + earned["factor"].map(factors.index)
    tables = {
        "mimicking_weights": labels.join(pd.DataFrame(np.vstack(weights), columns=factors).add_prefix("weight_")),
        "mimicking_returns": earned.iloc[np.argsort(places, kind="stable")],
    }
    stored.write_tables(store, tables)
