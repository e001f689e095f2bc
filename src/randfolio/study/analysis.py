"""From monthly backtests to the study's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.study.backtest import FLAT_SPREAD
from randfolio.study.inference import InferenceRules, correlation_intervals, holm, monthly_slopes, premium
from randfolio.study.statistics import RELATIONS, correlation, quadratic_fit, return_and_risk


def analyse(backtests: Mapping[str, pd.DataFrame], rules: InferenceRules, seed: int) -> dict[str, pd.DataFrame]:
    """The tables summary, paths, fits, slopes and deciles from each mandate's `join_paths` rows."""
    parts: dict[str, list[pd.DataFrame]] = {}
    for mandate, backtest in backtests.items():
        for factor, rows in backtest.groupby("factor", sort=False):
            for name, table in _analyse_paths(rows, rules, np.random.default_rng(seed)).items():
                table.insert(0, "factor", factor)
                table.insert(0, "mandate", mandate)
                parts.setdefault(name, []).append(table)
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    summary = tables["summary"]
    summary.insert(summary.columns.get_loc("p_value") + 1, "p_holm", holm(summary["p_value"].to_numpy()))
    return tables


def reference_statistics(backtest: pd.DataFrame) -> pd.DataFrame:
    """The statistics of quintiles and benchmark, and in how many months a factor's scores were all equal."""
    tables = []
    for factor, rows in backtest.groupby("factor", sort=False):
        table = path_statistics(rows).drop(columns="path")
        table.insert(0, "portfolio", ["1", "2", "3", "4", "5", "benchmark"])
        table.insert(0, "factor", factor)
        flat = np.ptp(_wide(rows, "exposure"), axis=1) <= FLAT_SPREAD
        tables.append(table.assign(flat_months=flat.sum()))
    return pd.concat(tables, ignore_index=True)


def path_statistics(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each path of one factor: mean exposure, annual return and risk, and mean monthly turnover."""
    table = rows.groupby("path")[["exposure", "turnover"]].mean().reset_index()
    table["return"], table["risk"] = return_and_risk(_wide(rows, "return"))
    return table[["path", "exposure", "return", "risk", "turnover"]]


def _wide(rows: pd.DataFrame, column: str) -> Floats:
    return rows.pivot(index="month", columns="path", values=column).to_numpy()


def _analyse_paths(rows: pd.DataFrame, rules: InferenceRules, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    months = sorted(rows["month"].unique())
    exposures, returns = _wide(rows, "exposure"), _wide(rows, "return")
    paths = path_statistics(rows)
    slopes = monthly_slopes(exposures, returns)
    intervals = correlation_intervals(exposures, returns, rules, rng)
    pairs = {name: (paths[x].to_numpy(), paths[y].to_numpy()) for name, (x, y) in RELATIONS.items()}
    if np.isnan(slopes).all():  # nothing ranked these paths, so any relation among them is chance
        pairs = dict.fromkeys(RELATIONS, (np.zeros(len(paths)), np.zeros(len(paths))))

    summary = {f"corr_{name}": float(correlation(*pairs[name])) for name in RELATIONS} | premium(slopes, rules)
    for name, (low, high) in intervals.items():
        summary |= {f"corr_{name}_low": low, f"corr_{name}_high": high}
    deciles = np.array_split(np.arange(len(paths)), 10)
    summary |= {
        "decile_exposure_spread": exposures[:, deciles[-1]].mean() - exposures[:, deciles[0]].mean(),
        "turnover": paths["turnover"].mean(),
        "months": len(months),
        "flat_months": int(np.isnan(slopes).sum()),
    }
    growth = np.cumprod(1 + returns, axis=0)
    by_decile = [
        pd.DataFrame({"decile": decile, "month": months, "growth": growth[:, members].mean(axis=1)})
        for decile, members in enumerate(deciles, start=1)
    ]
    return {
        "summary": pd.DataFrame([summary]),
        "paths": paths,
        "fits": pd.DataFrame([{"relation": name} | quadratic_fit(*pair) for name, pair in pairs.items()]),
        "slopes": pd.DataFrame({"month": months, "slope": slopes}),
        "deciles": pd.concat(by_decile, ignore_index=True),
    }
