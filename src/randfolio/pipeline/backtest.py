"""Stage `backtest`: the only stage of the main study that looks at holding months."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.history import History
from randfolio.study.backtest import Holding, join_paths, monthly_stock_returns, stopped_trading
from randfolio.study.market import Market
from randfolio.study.quintiles import quintile_weights


def hold_references(panel: str, formations: Sequence[str], scoring: Settings, targets: Mapping[str, str]) -> None:
    """In the references, paths 1 to 5 are the quintiles and 6 is the benchmark."""
    stocks, universe = [], []
    for folder in formations:  # all of CRSP at once would not fit
        batch = store.batch_months(folder)
        market = Market(store.read_panel_months(panel, batch[0], batch[-1]))
        stocks += [monthly_stock_returns(market, month) for month in batch]
        for months in store.periods_in(folder):
            formation = store.read_formation(folder, months[0])
            stopped = np.diff([stopped_trading(market, month, formation.assets) for month in months], prepend=0)
            counts = formation.counts()
            universe += [
                {"month": str(month)} | counts | {"stopped_trading": max(count, 0)}
                for month, count in zip(months, stopped, strict=True)
            ]
    earned = pd.concat(stocks)
    history = History(formations, earned, scoring)
    holdings: dict[str, list[Holding]] = {name: [] for name in scoring["factors"]}
    for months, formation in history.formed("benchmark and quintiles"):
        returns = history.returns(months, formation.assets)
        for name, scores in history.scores(formation).items():
            weights = np.vstack([quintile_weights(scores), formation.benchmark])
            holdings[name].append(Holding(months[0], formation.assets, weights, {name: scores}, returns))
    references = [join_paths(each, ranked=False) for each in holdings.values()]
    benchmark = references[0].query("path == 6")["return"].to_numpy()
    formats.write_frame(targets["stock_returns"], earned)
    formats.write_frame(targets["references"], pd.concat(references))
    formats.write_frame(targets["universe"], pd.DataFrame(universe).assign(**{"return": benchmark}))


def hold_draws(earned: str, formations: Sequence[str], draws: Sequence[str], scoring: Settings, target: str) -> None:
    formats.write_frame(target, join_paths(History(formations, earned, scoring).drawn(draws, "backtest")))
