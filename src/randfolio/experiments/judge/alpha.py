"""What returns alone can show: an alpha over styles that are known."""

import numpy as np
import pandas as pd

from randfolio.arrays import Floats, Ints
from randfolio.config.study import InferenceRules
from randfolio.experiments.judge.luck import LEVEL, NO_SPREAD, gain_facts, student
from randfolio.experiments.judge.record import periods_a_year
from randfolio.experiments.paths.analysis import wide
from randfolio.experiments.paths.ranks import over_periods
from randfolio.funds.history import History
from randfolio.funds.simulator import simulate
from randfolio.market import stored
from randfolio.market.month import Month
from randfolio.stats.hac import LEAST_MONTHS, Estimate, regression
from randfolio.store import Tables

COLUMNS = ["model", "alpha", "alpha_se", "alpha_low", "alpha_high", "p_value"]
MODELS = ("benchmark", "equal_weights", "factors")  # each has the regressors of those before it too
LEAST_FREEDOM = 4


def factor_spreads(history: History, used: Ints) -> dict[str, Floats]:
    """Top less bottom quintile. ``used`` is (periods, length), and holds places among the study's months."""
    quintiles = history.store.frame(stored.REFERENCES).groupby("factor", sort=False)
    return {name: over_periods(wide(rows, "return"), used) @ [-1, 0, 0, 0, 1, 0] for name, rows in quintiles}


def equally_weighted(history: History) -> Floats:
    """(months,) returns of the universe, bought in equal weights at each rebalancing."""

    def equal(month: Month, held: pd.DataFrame | None) -> pd.DataFrame:
        return (month.holdable / month.holdable.sum()).to_frame().T

    return np.concatenate([each.returns[:, 0] for _, each in simulate(equal, history, history.periods, afresh=True)])


def by_alpha(history: History, own: pd.DataFrame, used: Ints, equal: Floats, rules: InferenceRules) -> Tables:
    """judge_alphas, and what the fullest model gives to judge_summary and judge_fan.

    ``own`` is the fund's judge_months. A model is left out if the record is too short for it.
    """
    benchmark, a_year = over_periods(history.benchmark.to_numpy(), used), periods_a_year(own)
    active, design, rows = own["return"].to_numpy() - benchmark, np.ones((len(own), 1)), []
    regressors = [benchmark], [over_periods(equal, used) - benchmark], factor_spreads(history, used).values()
    last, gaps = Estimate(np.nan, np.nan, student(1)), np.full(len(own), np.nan)
    for model, more in zip(MODELS, regressors, strict=True):
        for column in more:  # the benchmark may be equally weighted itself
            wider = np.column_stack([design, column])
            design = wider if np.linalg.matrix_rank(wider, 1e-9) > design.shape[1] else design
        if len(own) < design.shape[1] + LEAST_FREEDOM or used.size < LEAST_MONTHS:
            break
        alpha, *slopes = regression(active, design, rules.hac_lags)
        gaps = active - design[:, 1:] @ np.array([each.value for each in slopes])
        last = Estimate(a_year * alpha.value, a_year * max(alpha.error, NO_SPREAD), alpha.law)
        rows.append((model, last.value, last.error, *last.interval(1 - LEVEL), last.p_value))
    return {
        "judge_alphas": pd.DataFrame(rows, columns=COLUMNS),
        "judge_summary": pd.DataFrame([{"verdict": "none", "p_value": np.nan} | gain_facts(last)]),
        "judge_fan": pd.DataFrame({"month": own["month"], "gap": gaps}),
    }
