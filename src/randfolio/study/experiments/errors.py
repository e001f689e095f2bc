"""What chance does to a correlation: another seed, other months, and factors that mean nothing."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.study.analysis import summarise
from randfolio.study.backtest import Holding, held_months
from randfolio.study.inference import InferenceRules, in_other_months, monthly_slopes, premium
from randfolio.study.statistics import RELATIONS, correlation, path_measures

SEED_RESAMPLES = 100


def under_other_seeds(
    exposures: Floats, returns: Floats, period: np.ndarray, rng: np.random.Generator
) -> dict[str, Floats]:
    """Each relation's correlation when every period's portfolios are resampled and ranked again.

    The draws are independent given the data, so that varies as another seed would, without sampling anything.
    The arrays are (months, paths) in rank order, and ``period`` (months,) numbers the holding periods from 0.
    """
    found = []
    for _ in range(SEED_RESAMPLES):
        ranks = np.sort(rng.integers(returns.shape[1], size=(period[-1] + 1, returns.shape[1]), dtype=np.int32))[period]
        paths = path_measures(*(np.take_along_axis(each, ranks, axis=1) for each in (exposures, returns)))
        found.append([correlation(paths[x], paths[y]) for x, y in RELATIONS.values()])
    return dict(zip(RELATIONS, np.transpose(found), strict=True))


def summary_with_errors(
    exposures: Floats, returns: Floats, period: np.ndarray, rules: InferenceRules, seed: int
) -> dict[str, float]:
    """`summarise`, and each correlation's two standard errors.

    Resampled months carry their draws' luck with them, so the Monte Carlo variance is taken out of theirs.
    """
    summary = summarise(exposures, returns, rules, seed)
    by_seed = under_other_seeds(exposures, returns, period - period[0], np.random.default_rng(seed))
    for name, both in in_other_months(exposures, returns, rules, np.random.default_rng(seed)).items():
        own = np.nan if np.isnan(summary[f"corr_{name}"]) else by_seed[name].std(ddof=1)
        summary[f"corr_{name}_monte_carlo_se"] = own
        summary[f"corr_{name}_sampling_se"] = np.sqrt(np.maximum(both.var(ddof=1) - own**2, 0))
    return summary


def net_of_costs(returns: Floats, turnover: Floats, cost: float) -> Floats:
    """One-way turnover is both sold and bought. The first purchase is free."""
    return (1 + returns) * (1 - 2 * cost * np.nan_to_num(turnover)) - 1


def placebo_table(holdings: Iterable[Holding], count: int, rules: InferenceRules, seed: int) -> pd.DataFrame:
    """The correlations and premium of ``count`` factors whose scores are the real ones, shuffled among the stocks.

    A stock keeps its place in each shuffle for good, as real characteristics persist.
    """
    rng, places, slopes = np.random.default_rng([seed, count]), dict[str, Floats](), []
    sums: Floats | float = 0.0
    for holding in holdings:
        places |= {asset: rng.random(count) for asset in holding.assets if asset not in places}
        real = np.sort(list(holding.scores.values()), axis=1)[np.arange(count) % len(holding.scores)]
        ranks = np.array([places[asset] for asset in holding.assets]).T.argsort(axis=1).argsort(axis=1)
        scores = np.take_along_axis(real, ranks, axis=1)
        order = np.argsort(scores @ holding.weights.T, axis=1)
        for _, weights, earned in held_months(holding):
            exposures, returns = np.take_along_axis(scores @ weights.T, order, axis=1), (weights @ earned)[order]
            slopes.append(monthly_slopes(exposures, returns))
            sums = sums + np.array([exposures, np.log(np.maximum(1 + returns, 1e-300)), returns, returns**2])
    exposure, growth, mean, square = np.asarray(sums) / len(slopes)
    paths = {"exposure": exposure, "return": np.expm1(12 * growth), "risk": np.sqrt(np.maximum(square - mean**2, 0))}
    table = pd.DataFrame({f"corr_{name}": correlation(paths[x], paths[y]) for name, (x, y) in RELATIONS.items()})
    table.insert(0, "placebo", np.arange(1, count + 1))
    return table.join(pd.DataFrame([premium(each, rules) for each in np.transpose(slopes)])[["premium", "t_hac"]])
