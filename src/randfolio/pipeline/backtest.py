"""Stage `backtest`: the only stage that looks at holding months."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.supervision import progress
from randfolio.study.backtest import Holding, join_paths, stock_returns, stopped_trading
from randfolio.study.formation import Formation
from randfolio.study.market import Market
from randfolio.study.quintiles import quintile_weights
from randfolio.study.scores import Factor, factor_scores


def hold_references(
    panel: str, formations: Sequence[str], factors: Settings, clip: float, targets: Mapping[str, str]
) -> None:
    """In the references, paths 1 to 5 are the quintiles and 6 is the benchmark."""
    folders = store.month_folders(formations)
    holdings: dict[str, list[Holding]] = {name: [] for name in factors}
    stocks, universe = [], []
    for month in progress(sorted(folders), "benchmark and quintiles"):
        if month == (batch := store.batch_months(folders[month]))[0]:  # all of CRSP at once would not fit
            market = Market(store.read_panel_months(panel, batch[0], batch[-1]))
        formation = store.read_formation(folders[month], month)
        assets, benchmark = formation.assets, formation.benchmark
        returns = stock_returns(market, month, assets)
        stocks.append(pd.DataFrame({"month": str(month), "asset": assets, "return": returns}))
        outcome = {"stopped_trading": stopped_trading(market, month, assets), "return": returns @ benchmark}
        universe.append({"month": str(month)} | formation.counts() | outcome)
        for name, scores in _scores(formation, factors, clip).items():
            weights = np.vstack([quintile_weights(scores), benchmark])
            holdings[name].append(Holding(month, assets, weights, {name: scores}, returns))
    references = pd.concat([join_paths(each, ranked=False) for each in holdings.values()])
    formats.write_frame(targets["stock_returns"], pd.concat(stocks))
    formats.write_frame(targets["references"], references)
    formats.write_frame(targets["universe"], pd.DataFrame(universe))


def hold_draws(
    earned: str, formations: Sequence[str], draws: Sequence[str], factors: Settings, clip: float, target: str
) -> None:
    formed, drawn = store.month_folders(formations), store.month_folders(draws)
    returns = formats.read_frame(earned).set_index("asset").groupby("month")["return"]

    def holdings() -> Iterator[Holding]:
        for month in progress(sorted(formed), "backtest"):
            formation = store.read_formation(formed[month], month)
            assets = formation.assets
            weights = store.read_weights(drawn[month], month, assets)
            outcome = returns.get_group(str(month))[assets].to_numpy()
            yield Holding(month, assets, weights, _scores(formation, factors, clip), outcome)

    formats.write_frame(target, join_paths(holdings()))


def _scores(formation: Formation, factors: Settings, clip: float) -> dict[str, Floats]:
    styles, sectors = formation.scores, formation.sectors
    return {name: factor_scores(styles, sectors, Factor(**factor), clip) for name, factor in factors.items()}
