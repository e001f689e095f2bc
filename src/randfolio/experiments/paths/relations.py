"""The relations of exposure, risk and return, with what another seed and other months would do to them."""

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules
from randfolio.experiments.paths.analysis import summarise, wide
from randfolio.funds.history import History
from randfolio.funds.inference import in_other_months, monte_carlo_error
from randfolio.market.costs import after_costs
from randfolio.stats.performance import RELATIONS, correlation, path_measures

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
    exposures: Floats,
    returns: Floats,
    period: np.ndarray,
    rules: InferenceRules,
    seed: int,
    slopes: Floats | None = None,
) -> dict[str, float]:
    """`summarise`, and each correlation's two standard errors.

    Resampled months carry their draws' luck with them, so the Monte Carlo variance is taken out of theirs.
    ``slopes`` (months, groups of chains) take the place of those across the paths, and give the premium's error.
    """
    summary = summarise(exposures, returns, rules, seed, None if slopes is None else slopes.mean(axis=1))
    by_seed = under_other_seeds(exposures, returns, period - period[0], np.random.default_rng(seed))
    for name, both in in_other_months(exposures, returns, rules, np.random.default_rng(seed)).items():
        own = np.nan if np.isnan(summary[f"corr_{name}"]) else by_seed[name].std(ddof=1)
        summary[f"corr_{name}_monte_carlo_se"] = own
        summary[f"corr_{name}_sampling_se"] = np.sqrt(np.maximum(both.var(ddof=1) - own**2, 0))
    return summary if slopes is None else summary | {"premium_monte_carlo_se": monte_carlo_error(slopes, period)}


def net_of_costs(returns: Floats, turnover: Floats, cost: float) -> Floats:
    """One-way turnover is both sold and bought. The first purchase is free."""
    return np.maximum(after_costs(returns, 2 * cost * np.nan_to_num(turnover)), -1)


def relations_table(history: History, name: str, paths: pd.DataFrame, rules: InferenceRules, seed: int) -> pd.DataFrame:
    """A row for each factor of a mandate's or variant's paths, with the sampler's worst diagnostics over the months."""
    period, (months, _) = history.period_numbers, history.sampling_tables(name)
    slopes = history.slopes(name)
    table = pd.DataFrame(
        {"factor": factor}
        | summary_with_errors(wide(rows, "exposure"), wide(rows, "return"), period, rules, seed, slopes[factor])
        for factor, rows in paths.groupby("factor", sort=False)
    )
    return table.assign(
        portfolios=paths["path"].max(),
        walk=" ".join(months["walk"].unique()),
        min_ess=months["min_ess"].min(),
        max_rhat=months["max_rhat"].max(),
        max_violation=months["max_violation"].max(),
        unconverged_months=(~months["converged"]).sum(),
        relaxed_months=months["relaxed"].sum(),
    )
