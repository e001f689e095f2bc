"""What the managers found, in a fund manager's words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from randfolio.errors import joined
from randfolio.experiments.strategy import finding as strategy
from randfolio.report.results import Results
from randfolio.report.wording import how_often, margin, percent
from randfolio.stats.hac import LEAST_MONTHS

STILL_MOVING = 3  # standard errors
WHO = "Random managers keep a mandate and trade by chance. Plain ones favour no stock; leaning ones favour one factor."


def finding(results: Results) -> str:
    return "\n".join([strategy.finding(results, "factor_"), WHO, *leanings(results)])


def leanings(results: Results) -> list[str]:
    return [
        f"{results.label(mandate)}: {in_words(results, results.rows('leaning', mandate=mandate))}"
        for mandate in results.settings.managed
    ]


def in_words(results: Results, rows: pd.DataFrame) -> str:
    """One mandate's rows of leaning. The strongest lean speaks for its factor, whatever it earned."""
    rows = rows[rows["lean"] == max(rows["lean"], key=lambda lean: (abs(lean), lean))]
    first, *others = (row for _, row in rows.iterrows())
    lean, budget = "leaning on" if first["lean"] > 0 else "leaning against", first["max_turnover"]
    reviews = len(results.settings.trading(first["mandate"])[1])
    text = (
        f"At {100 * budget:g}% turnover {how_often(reviews, results.settings.rebalance_months)}, random managers "
        f"{lean} {_name(results, first)} {earned(results, first)}."
    )
    if others:
        gains = [
            f"{percent(row['gain_after_costs'])} and {percent(row['net_over_benchmark'])} for {_name(results, row)}"
            for row in others
        ]
        text += f" Those two figures were {'; '.join(gains)}."
    if first["months"] < LEAST_MONTHS:
        return f"{text} A verdict needs {LEAST_MONTHS} months."
    level = 1 - results.settings.inference.confidence
    strong = [_name(results, row) for _, row in rows.iterrows() if row["p_holm"] < level]
    if len(rows) == 1:
        return f"{text} Before costs, the lean's effect {'is more than' if strong else 'cannot be told from'} chance."
    if not strong:
        return f"{text} Allowing for having tried them all, no lean's effect before costs can be told from chance."
    return f"{text} Allowing for having tried them all, the evidence before costs is strong for {joined(strong)}."


def _name(results: Results, row: pd.Series) -> str:
    return str(results.settings.figures.labels.get(row["factor"], row["factor"].replace("_", " ")))


def earned(results: Results, row: pd.Series) -> str:
    gain, net = row["gain_after_costs"], row["net_over_benchmark"]
    reach = margin(row["gain"], row["gain_high"], results.settings.inference.confidence)
    return (
        f"{'lost' if gain < 0 else 'added'} {percent(abs(gain))} a year{reach} "
        f"{'against' if gain < 0 else 'over'} plain managers after paying their own costs of "
        f"{percent(row['cost'], 2)}, and {'trailed' if net < 0 else 'beat'} the benchmark by {percent(abs(net))}"
    )


def cautions(results: Results) -> list[str]:
    return [*strategy.cautions(results, "factor_"), *review_cautions(results, results.tables["manager_reviews"])]


def review_cautions(results: Results, reviews: pd.DataFrame) -> Iterator[str]:
    for mandate, rows in reviews.groupby("mandate", sort=False):
        name = results.label(str(mandate))
        for budget, same in rows.dropna(subset="turnover").groupby("max_turnover"):
            if over := same["over_budget"].sum():
                yield (
                    f"{name}: {over:,} of the managers' {same['managers'].sum():,} reviews went over the budget of "
                    f"{100 * budget:g}%, because the mandate could not be met within it."
                )
        last = rows.fillna({"factor": ""}).drop_duplicates(["factor", "lean", "max_turnover"], keep="last")
        counts = last.filter(["ruined", "plain_ruined"]).to_numpy()
        if counts.any():
            yield (
                f"{name}: {counts.sum():,} of the {last['managers'].sum() * counts.shape[1]:,} managers lost "
                "everything. They earn nothing afterwards, so the gains are no guide to a fund that survives. Limit "
                "the short sales with max_gross."
            )
        teams = rows.fillna({"factor": ""}).groupby(["factor", "lean"], sort=False)
        if slow := [
            f"{results.label(factor) if factor in results.factors else f'“{factor}”'} at {lean:g}"
            if factor
            else "the plain managers"
            for (factor, lean), team in teams
            if not team["converged"].all() or is_still_moving(team)
        ]:
            yield (
                f"{name}: the walks had not fully mixed for {joined(slow)}, so those exposures and gains may be too "
                "small. Set managers.moves to twice the most in the table of reviews, and see whether they change."
            )
    if (assumed := reviews["at_assumed_rate"].sum() / max(reviews["traded"].sum(), 1e-300)) > 0.01:
        yield (
            f"The cost model {results.settings.costs.model!r} had no value for {percent(assumed, 0)} of what was "
            f"traded, which was charged costs.rate: {1e4 * results.settings.costs.rate:g} basis points."
        )


def is_still_moving(team: pd.DataFrame) -> bool:
    """Whether the last quarter of the walks still added exposure, which it would not if they had settled."""
    return bool(abs(team["late_change"].sum()) > STILL_MOVING * np.linalg.norm(team["late_change_se"]))
