"""What the verdict's sentences, figures and page all ask of its tables."""

import numpy as np
import pandas as pd

from randfolio.experiments.judge.luck import LEVEL
from randfolio.report.results import Results
from randfolio.report.wording import number, percent

ALPHA_OVER = {
    "benchmark": "the benchmark",
    "equal_weights": "the benchmark and the equally weighted universe",
    "factors": "the benchmark, the equally weighted universe and the factors",
}
UNLIKE = 1.25  # times the rivals' median, either way
_SLACK = 0.01  # so that a fund that hardly trades is not unlike rivals that hardly do


def are_several(results: Results) -> bool:
    return "fund" in results.tables["judge_months"]


def has_holdings(results: Results) -> bool:
    return "checked" in results.tables["judge_months"]


def is_current(results: Results) -> bool:
    """False for saved results that have only the rivals' quantiles."""
    return "judge_funds" in results.tables


def unlike(results: Results) -> pd.DataFrame:
    """The rows of judge_likeness in which the rivals miss the fund's turnover or concentration."""
    rows = results.tables["judge_likeness"]
    rows = rows[rows["measure"].isin(["turnover", "effective_holdings"])]
    pairs = rows[["value", "random_50"]].to_numpy(np.float64)
    return rows[pairs.max(axis=1) > UNLIKE * pairs.min(axis=1) + _SLACK]


def chance(p_value: float) -> str:
    return "under 0.001" if p_value < 0.001 else "over 0.999" if p_value > 0.999 else number(p_value, 3)


def interval(fund: pd.Series) -> str:
    return f"with a {1 - LEVEL:.0%} interval from {percent(fund['gain_low'])} to {percent(fund['gain_high'])}"
