"""A month's random portfolios, as they are kept between steps."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.sampling.diagnostics import Diagnostics
from randfolio.store import Store

SMALLEST_STORED_WEIGHT = 1e-15  # most weights are far smaller, and all such together move no result


def write_draws(folder: Store, month: pd.Period, assets: pd.Index, weights: Floats, diagnostics: Diagnostics) -> None:
    """Stock by stock, since the gaps between the portfolios that hold one take the least room."""
    asset, portfolio = np.divmod(np.flatnonzero((np.abs(weights) >= SMALLEST_STORED_WEIGHT).T), len(weights))
    names = pd.Categorical.from_codes(asset, assets)
    frame = pd.DataFrame({"portfolio": portfolio, "asset": names, "weight": weights[portfolio, asset]})
    folder.keep(f"{month}.parquet", frame, portfolios=len(weights), diagnostics=asdict(diagnostics))


def draws_key(name: str, batch: str, month: pd.Period) -> str:
    return f"draws/{name}/{batch}/{month}.parquet"


def read_weights(store: Store, key: str, assets: pd.Index) -> Floats:
    frame = store.frame(key)
    columns = assets.get_indexer((names := frame["asset"].array).categories)[names.codes]
    if (columns < 0).any():
        raise InputError(f"store/{key} was drawn from another universe. Run the sample stage again.")
    weights = np.zeros((store.facts(key)["portfolios"], len(assets)))
    weights[frame["portfolio"].to_numpy(), columns] = frame["weight"].to_numpy()
    return weights


def read_diagnostics(store: Store, key: str) -> Diagnostics:
    return Diagnostics(**store.facts(key)["diagnostics"])
