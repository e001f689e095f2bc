"""The study's answer in plain words."""

import numpy as np
import pandas as pd

from randfolio.errors import joined
from randfolio.plurals import agreeing
from randfolio.report import widening
from randfolio.report.results import Results
from randfolio.report.wording import percent
from randfolio.stats.hac import LEAST_MONTHS, law_of_mean
from randfolio.stats.holm import holm

SEED_REACH = 2 * 2**0.5  # two standard errors of the difference between two seeds' premia
PAPERS_METHOD = "Random portfolios, drawn anew at every rebalancing with no turnover budget and no costs, show this:"

# Each verdict, and how it reads after one factor and after several.
VERDICTS = {
    "pays, strong evidence": ("pays, with strong evidence", "pay, with strong evidence"),
    "pays, some evidence": ("pays, with some evidence", "pay, with some evidence"),
    "costs, strong evidence": ("costs return, with strong evidence", "cost return, with strong evidence"),
    "costs, some evidence": ("costs return, with some evidence", "cost return, with some evidence"),
    "unclear": ("cannot be told from chance", "cannot be told from chance"),
    "too few months": (
        f"needs {LEAST_MONTHS} months to be judged",
        f"need {LEAST_MONTHS} months to be judged",
    ),
    "no spread": ("has no spread in exposure to judge by", "have no spread in exposure to judge by"),
}


def verdict(row: pd.Series, confidence: float) -> str:
    """Evidence is strong if it survives Holm's correction for every test in the study."""
    if row["flat_months"] == row["months"]:
        return "no spread"
    if pd.isna(row["p_value"]):
        return "too few months"
    if row["p_value"] >= 1 - confidence:
        return "unclear"
    strength = "strong" if row["p_holm"] < 1 - confidence else "some"
    return f"{'pays' if row['premium'] > 0 else 'costs'}, {strength} evidence"


def hangs_on_seed(summary: pd.DataFrame, confidence: float, lags: int | None = None) -> list[bool]:
    """For each row, whether a premium that another seed could well give would earn another verdict."""
    return [
        len({_shifted_verdict(summary, place, errors, confidence, lags) for errors in (-SEED_REACH, 0, SEED_REACH)}) > 1
        for place in range(len(summary))
    ]


def _shifted_verdict(summary: pd.DataFrame, place: int, errors: float, confidence: float, lags: int | None) -> str:
    """One row's verdict if its premium moved by that many Monte Carlo errors."""
    row, p_values = summary.iloc[place].copy(), summary["p_value"].to_numpy(np.float64, copy=True)
    if pd.isna(row["p_value"]):
        return verdict(row, confidence)
    row["premium"] += errors * row["premium_monte_carlo_se"]
    law = law_of_mean(int(row["months"] - row["flat_months"]), lags)
    p_values[place] = law.p_value(row["premium"] / row["premium_se"])
    row["p_value"], row["p_holm"] = p_values[place], holm(p_values)[place]
    return verdict(row, confidence)


def answer(results: Results, mandate: str) -> str:
    """A sentence for each verdict that one of the mandate's factors earned."""
    rows = results.rows("summary", mandate=mandate)
    verdicts = rows.apply(verdict, axis=1, confidence=results.settings.inference.confidence)
    sentences = []
    for name, (singular, plural) in VERDICTS.items():
        if factors := [results.label(factor) for factor in rows["factor"][verdicts == name]]:
            sentences.append(f"{joined(factors)} {singular if len(factors) == 1 else plural}.")
    return " ".join(sentences)


def cautions(results: Results) -> list[str]:
    """What qualifies the answer."""
    found = list(results.origin.get("period_notes", ()))
    if (months := len(results.tables["benchmark"])) < LEAST_MONTHS and not any("verdict" in each for each in found):
        found.append(f"The study is too short for a verdict: that needs {LEAST_MONTHS} months, and it has {months}.")
    if "market_cap" in results.origin["lacks"] and not results.settings.benchmark.weights:
        found.append(
            "The data has no market caps, so the benchmark is equally weighted and no stock is left out as small."
        )
    screens = results.tables["data_screens"]
    if skipped := list(screens["screen"][screens["skipped"].astype(bool)]):
        found.append(f"The data lacks the columns for these screens, which were skipped: {joined(skipped)}.")
    universe = results.tables["universe"]
    if (shut := universe.get("benchmark_not_holdable", pd.Series([0.0]))).max() > 0:
        found.append(
            f"Members that fail the universe's screens are {percent(shut.mean())} of the benchmark on average, and at "
            f"most {percent(shut.max())}. They count in its return, but no portfolio can hold them."
        )
    for style in results.styles:
        if sparse := (universe[f"missing_{style}"] > universe["assets"] / 2).sum():
            found.append(f"In {sparse} months most stocks have no value for {style}, and so score 0 on it.")
    for mandate, bands in widening.widened_bands(results).groupby("mandate", sort=False):
        found.append(f"{results.label(mandate)}: {widening.in_words(bands)}")
    return list(map(agreeing, found + (_cautions_on_paths(results) if results.has_paths else [])))


def _cautions_on_paths(results: Results) -> list[str]:
    summary, inference, found = results.tables["summary"], results.settings.inference, []
    unsettled = summary[hangs_on_seed(summary, inference.confidence, inference.hac_lags)]
    if cases := [
        f"{joined([results.label(factor) for factor in rows['factor']])} ({results.label(str(mandate))})"
        for mandate, rows in unsettled.groupby("mandate", sort=False)
    ]:
        found.append(
            f"Another seed could change the verdict on {', and on '.join(cases)}. "
            "Set inference.max_monte_carlo_se to walk on until the seed matters less."
        )
    for mandate in results.mandates:
        drawn, name = results.rows("diagnostics", mandate=mandate), results.label(mandate)
        if short := (~drawn["converged"]).sum():
            found.append(
                f"{name}: sampling did not converge in {short} of {len(drawn)} months, so those draws may not "
                "cover the mandate. Raise sampling.max_moves or widen the narrowest band."
            )
        if ruined := np.max(results.rows("summary", mandate=mandate).get("ruined_paths", 0)):
            found.append(
                f"{name}: up to {ruined:,} of a factor's paths lost everything in some month, which counts as a loss "
                "of 100% and no more. Limit the short sales with max_gross."
            )
        for row in results.rows("summary", mandate=mandate).query("flat_months > 0").itertuples():
            found.append(
                f"{name}: all portfolios had the same {results.label(row.factor)} exposure in {row.flat_months} of "
                f"{row.months} months. Those months do not count towards its premium."
            )
    return found


def answers(results: Results) -> dict[str, str]:
    return {mandate: answer(results, mandate) for mandate in results.mandates if results.has_paths}
