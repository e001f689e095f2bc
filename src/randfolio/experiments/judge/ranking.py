"""Rank many funds, allowing for the luck of the best among them."""

import numpy as np
import pandas as pd

from randfolio.experiments.judge.luck import LEVEL, NO_SPREAD, verdict_of
from randfolio.stats.discoveries import Means, discoveries, persistence
from randfolio.stats.hac import LEAST_MONTHS
from randfolio.store import Tables

LEAST_FUNDS = 5  # for the share with skill, and for persistence
MOST_COMPARED = 500  # funds, for their mean correlation
TOO_SHORT = f"The record is too short for a verdict, which needs {LEAST_MONTHS} months."
TOO_FEW_PERIODS = "The record has too few periods for an alpha."
_KEPT = ["fund", "gain", "gain_se", "gain_low", "gain_high", "detectable_gain", "p_value"]


def ranking_tables(listed: pd.DataFrame, tables: Tables, a_year: pd.Series) -> Tables:
    """judge_funds and judge_ranking. ``listed`` has each fund's ``covered``, and the ``reason`` if it has no record.

    The ``tables`` have a column fund, and ``a_year`` is the number of each fund's periods in a year.
    """
    summary, months = tables["judge_summary"].set_index("fund", drop=False), tables["judge_months"].groupby("fund")
    funds = listed.set_index("fund", drop=False).join(summary[_KEPT[1:]])
    funds["months"], funds["last"] = 12 / a_year * months.size(), months["month"].last()
    growth = np.log(np.maximum(1 + tables["judge_months"]["return"], 1e-300)).groupby(tables["judge_months"]["fund"])
    funds["return"] = np.expm1(a_year * growth.mean())
    is_short = funds["months"].notna() & funds["gain_se"].isna()
    funds.loc[is_short, "reason"] = np.where(funds["months"][is_short] < LEAST_MONTHS, TOO_SHORT, TOO_FEW_PERIODS)

    tested = funds.index[funds["p_value"].notna()]
    gaps = tables["judge_fan"].pivot(index="month", columns="fund", values="gap").reindex(columns=tested)
    gaps = gaps.dropna(how="all").where(lambda each: ~(each.abs() < NO_SPREAD), 0.0)
    funds[["q_value", "first_half", "second_half"]] = np.nan
    facts = dict.fromkeys(["share_skilled", "share_by_chance", "overlap", "persistence", "persistence_p_value"], np.nan)
    second = None
    if len(tested):
        errors = 12 * gaps.std().to_numpy() / np.sqrt(gaps.count().to_numpy())
        scales = funds["gain_se"][tested].to_numpy() / np.maximum(errors, 12 * NO_SPREAD)
        found = discoveries(Means(gaps.to_numpy(), scales, summary["freedom"][tested].to_numpy()))
        funds.loc[tested, "q_value"] = found.q_values
    if len(tested) >= LEAST_FUNDS:
        facts |= {"share_skilled": found.share, "share_by_chance": found.share_by_chance, "overlap": _overlap(gaps)}
        middle = int(np.searchsorted(gaps.count(axis=1).cumsum(), gaps.count().sum() / 2)) + 1
        early, late = gaps.iloc[:middle], gaps.iloc[middle:]
        if len(both := tested[np.minimum(early.count(), late.count()) >= LEAST_MONTHS]) >= LEAST_FUNDS:
            *halves, facts["persistence"], facts["persistence_p_value"] = persistence(
                early[both].to_numpy(), late[both].to_numpy()
            )
            funds.loc[both, ["first_half", "second_half"]], second = np.column_stack(halves), late.index[0]
    funds["verdict"] = list(map(verdict_of, funds["gain"], funds["q_value"]))
    funds["rank"] = (funds["gain"] / funds["gain_se"]).rank(ascending=False, method="min")
    order = ["fund", "rank", "return", *_KEPT[1:], "q_value", "verdict", "covered", "months", "last"]
    counts = {"funds": len(funds), "judged": len(tested), "flagged_alone": (funds["p_value"] < LEVEL).sum()}
    counts |= {side: (funds["verdict"] == side).sum() for side in ("better", "worse")}
    return {
        "judge_funds": funds.sort_values("rank", kind="stable")[[*order, "first_half", "second_half", "reason"]],
        "judge_ranking": pd.DataFrame([counts | facts | {"second_half_from": second}]),
    }


def _overlap(gaps: pd.DataFrame) -> float:
    """The mean correlation of two funds' gaps."""
    pairs = gaps.iloc[:, :: -(-gaps.shape[1] // MOST_COMPARED)].corr(min_periods=LEAST_MONTHS).to_numpy()
    return float(pd.Series(pairs[np.triu_indices(len(pairs), 1)]).mean())
