"""In how many synthetic markets the default study finds just the planted premia, and ends without a caution."""

import argparse

import numpy as np
import pandas as pd
from scipy.stats import norm

import randfolio as rf
from randfolio.stats.hac import law_of_mean
from randfolio.stats.performance import return_and_risk

CAUTIONS = {"seeds": "Another seed", "mixing": "fully mixed|did not converge", "budgets": "went over|was allowed more"}


def study_market(seed, has_funds):
    """Its summary, with what is true of the whole run in every row."""
    mandates = {"dmf": {} if has_funds else {"max_turnover": None}}
    study = rf.Study(settings={"synthetic": {"seed": seed}, "mandates": mandates})
    results = study.run()
    rows, text = results.tables["summary"].assign(seed=seed), pd.Series([" ".join(repr(results).split())])
    rows["planted"] = rows["factor"].map(study.settings["synthetic"]["premia"])
    rows["is_right"] = np.sign(rows["premium"]) * (rows["p_holm"] < 0.05) == np.sign(rows["planted"])
    cautions = [name for name, words in CAUTIONS.items() if text.str.contains(words).item()]
    [earned], [risk] = return_and_risk(results.tables["benchmark"][["return"]].to_numpy())
    print(
        f"Seed {seed}: the benchmark earns {earned:.1%} with {risk:.1%} risk; t = {rows['t_hac'].round(1).tolist()}; "
        f"{rows['is_right'].sum()} of 8 right; cautions: {', '.join(cautions) or 'none'}",
        flush=True,
    )
    return rows.assign(is_quiet=not cautions)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs=2, default=[1, 10], help="the first and last market seed")
    parser.add_argument("--no-funds", action="store_true", help="without the managers and the optimised fund")
    asked = parser.parse_args()
    runs = pd.concat(study_market(seed, not asked.no_funds) for seed in range(asked.seeds[0], asked.seeds[1] + 1))
    by_cell = runs.groupby(["mandate", "factor"], sort=False)
    cells = by_cell[["planted", "premium", "premium_se", "premium_monte_carlo_se", "t_hac"]].mean()
    cells["t_spread"] = by_cell["t_hac"].std()
    # Holm's steps ask at most this of a planted premium, and at least that of the absent one.
    strictest, mildest = (law_of_mean(72, None).critical_value(1 - 0.05 / tests) for tests in (8, 2))
    spread = np.fmax(cells["t_spread"], 1)
    absent = norm.cdf(mildest, cells["t_hac"], spread) - norm.cdf(-mildest, cells["t_hac"], spread)
    cells["chance"] = np.where(cells["planted"] > 0, norm.sf(strictest, cells["t_hac"], spread), absent)
    print(cells.round(3).to_string())
    markets = runs.groupby("seed")[["is_right", "is_quiet"]].all()
    print(
        f"All eight right: {cells['chance'].prod():.0%} by calculation, and in {markets['is_right'].sum()} of "
        f"{len(markets)} markets. Also without a caution: {markets.all(axis=1).sum()}."
    )


if __name__ == "__main__":
    main()
