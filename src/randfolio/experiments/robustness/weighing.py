"""The tables of all variants."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from randfolio.experiments.robustness import effects
from randfolio.experiments.robustness.grid import in_order, shown
from randfolio.experiments.robustness.relevance import bears_on
from randfolio.experiments.robustness.running import VariantStore
from randfolio.market import stored
from randfolio.report.paper import PAPER_CORRELATIONS
from randfolio.store import Store, keyed

RELATIONS = ("exposure_return", "exposure_risk")
_KEYS = ["mandate", "factor"]
_FIGURES = ["premium", "premium_se", "premium_monte_carlo_se", "p_value", *(f"corr_{name}" for name in RELATIONS)]
_SUMMARY = [
    "variants", "own", "median", "low", "high", "non_standard_error", "standard_error", "monte_carlo_se",
    "share_same_sign", "share_significant", "share_pays", "share_costs", "matters_most", "effect",
]  # fmt: skip
_CORRELATIONS = ["relation", "own", "median", "low", "high", "non_standard_error", "paper", "nearest", "variant"]


def weigh_variants(
    store: Store, variants: Sequence[Mapping[str, Any]], unused: Mapping[str, Sequence[str]], confidence: float
) -> None:
    """``unused`` has the settings that cannot move each mandate's figures."""
    names = in_order({name for each in variants for name in each["choices"]})
    listed, parts = [], []
    for number, variant in enumerate(variants, start=1):
        view, values = VariantStore(store, variant["at"]), {name: _cell(variant["choices"].get(name)) for name in names}
        row = {"variant": number, **values, "is_own": variant["is_own"]}
        if reason := variant["reason"] or view.failure:
            listed.append(row | {"reason": reason})
        else:
            parts.append(keyed(_figures(view), **row))
            listed.append(row)
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[*row, *_KEYS, *_FIGURES])
    rows = rows[["variant", *_KEYS, *rows.columns.drop(["variant", *_KEYS])]]
    choices = pd.DataFrame(
        [
            (number, name, f"{name}: {shown(value)}")
            for number, variant in enumerate(variants, start=1)
            for name, value in variant["choices"].items()
        ],
        columns=["variant", "setting", "choice"],
    )
    tables = {"robustness": rows, "robustness_choices": choices}
    tables["robustness_variants"] = pd.DataFrame(listed, columns=[*row, "reason"])
    stored.write_tables(store, tables | summarised(rows, choices, unused, confidence))


def summarised(
    rows: pd.DataFrame, choices: pd.DataFrame, unused: Mapping[str, Sequence[str]], confidence: float
) -> dict[str, pd.DataFrame]:
    """The tables over the variants, from the tables robustness and robustness_choices."""
    wide = choices.pivot(index="variant", columns="setting", values="choice").reindex(rows["variant"].unique())
    summary, moved, correlations = [], [], []
    for (mandate, factor), own in rows.set_index("variant").groupby(_KEYS, sort=False):
        keys, names = {"mandate": mandate, "factor": factor}, in_order(wide.columns)
        found = effects.effects(
            wide[[name for name in names if bears_on(name, factor, unused[mandate])]], own["premium"]
        )
        moved += [keys | each for each in found.to_dict("records")]
        largest = found[found["effect"] > 1e-12].nlargest(1, "effect").rename(columns={"setting": "matters_most"})
        summary.append(keys | _agreement(own, confidence) | next(iter(largest.to_dict("records")), {}))
        for name in RELATIONS:
            figures, theirs = own[f"corr_{name}"], PAPER_CORRELATIONS.get((mandate, factor), {}).get(name, np.nan)
            nearest = (figures - theirs).abs().dropna().nsmallest(1).index
            beside = {"nearest": figures[nearest[0]], "variant": nearest[0]} if len(nearest) else {}
            correlations.append(keys | {"relation": name, "paper": theirs} | _spread(own, f"corr_{name}") | beside)
    return {
        "robustness_summary": pd.DataFrame(summary, columns=[*_KEYS, *_SUMMARY]),
        "robustness_effects": pd.DataFrame(moved, columns=[*_KEYS, *effects.COLUMNS]),
        "robustness_correlations": pd.DataFrame(correlations, columns=[*_KEYS, *_CORRELATIONS]),
    }


def _figures(store: Store) -> pd.DataFrame:
    """A variant's table summary, with its period and how its walks did."""
    months = store.table("diagnostics")
    drawn = months.assign(unconverged=~months["converged"]).groupby("mandate", sort=False)
    mixing = drawn.agg(
        first_month=("month", "first"), unconverged_months=("unconverged", "sum"), widened_months=("relaxed", "sum")
    )
    return store.table("summary").join(mixing, on="mandate")


def _spread(rows: pd.DataFrame, column: str) -> dict[str, float]:
    figures = rows[column].dropna()
    return {
        "own": rows[column][rows["is_own"]].max(),
        "median": figures.median(),
        "low": figures.min(),
        "high": figures.max(),
        "non_standard_error": figures.quantile(0.75) - figures.quantile(0.25),
    }


def _agreement(rows: pd.DataFrame, confidence: float) -> dict[str, float]:
    """The shares of verdicts are among the variants that have months enough for one."""
    premia, tested, spread = rows["premium"].dropna(), rows.dropna(subset="p_value"), _spread(rows, "premium")
    is_significant = tested["p_value"] < 1 - confidence
    return spread | {
        "variants": len(premia),
        "standard_error": rows["premium_se"].dropna().median(),
        "monte_carlo_se": rows["premium_monte_carlo_se"].dropna().median(),
        "share_same_sign": (np.sign(premia) == np.sign(spread["median"])).mean(),
        "share_significant": is_significant.mean(),
        "share_pays": (is_significant & (tested["premium"] > 0)).mean(),
        "share_costs": (is_significant & (tested["premium"] < 0)).mean(),
    }


def _cell(value: Any) -> Any:
    return shown(value) if isinstance(value, Mapping | list) else value
