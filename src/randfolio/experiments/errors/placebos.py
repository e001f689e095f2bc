"""Factors that mean nothing, measured as the real ones are."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules
from randfolio.funds.inference import monthly_slopes, premium
from randfolio.funds.paths import Scored
from randfolio.funds.simulator import Holding
from randfolio.stats.performance import RELATIONS, correlation


def placebo_table(
    holdings: Iterable[Scored],
    count: int,
    rules: InferenceRules,
    seed: int,
    measure: Callable[[Holding, Floats], Floats] | None = None,
) -> pd.DataFrame:
    """The correlations and premium of ``count`` factors whose scores are the real ones, shuffled among the stocks.

    A stock keeps its place in each shuffle for good, as real characteristics persist. ``measure`` takes (count, n)
    scores to a holding's (months, count) slopes. Without it, they are those across the draws.
    """
    rng, places, slopes = np.random.default_rng([seed, count]), dict[str, Floats](), []
    sums: Floats | float = 0.0
    for holding, factors in holdings:
        places |= {asset: rng.random(count) for asset in holding.assets if asset not in places}
        real = np.sort(list(factors.values()), axis=1)[np.arange(count) % len(factors)]
        ranks = np.array([places[asset] for asset in holding.assets]).T.argsort(axis=1).argsort(axis=1)
        scores = np.take_along_axis(real, ranks, axis=1)
        measured = measure(holding, scores) if measure else None
        for passed, earned in enumerate(holding.returns):
            exposures = holding.exposures(scores, passed)
            if not passed:
                order = np.argsort(exposures, axis=1)
            exposures, returns = np.take_along_axis(exposures, order, axis=1), earned[order]
            slopes.append(monthly_slopes(exposures, returns) if measured is None else measured[passed])
            sums = sums + np.array([exposures, np.log(np.maximum(1 + returns, 1e-300)), returns, returns**2])
    exposure, growth, mean, square = np.asarray(sums) / len(slopes)
    paths = {"exposure": exposure, "return": np.expm1(12 * growth), "risk": np.sqrt(np.maximum(square - mean**2, 0))}
    table = pd.DataFrame({f"corr_{name}": correlation(paths[x], paths[y]) for name, (x, y) in RELATIONS.items()})
    table.insert(0, "placebo", np.arange(1, count + 1))
    return table.join(pd.DataFrame([premium(each, rules) for each in np.transpose(slopes)])[["premium", "t_hac"]])
