"""From monthly backtests to the study's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules
from randfolio.funds.inference import (
    correlation_intervals,
    monte_carlo_error,
    monthly_slopes,
    premium,
    premium_monte_carlo_error,
)
from randfolio.funds.paths import FLAT_SPREAD
from randfolio.stats.holm import holm
from randfolio.stats.performance import RELATIONS, correlation, path_measures, quadratic_fit, return_and_risk
from randfolio.store import Tables


def analyse(
    backtests: Mapping[str, pd.DataFrame],
    rules: InferenceRules,
    seed: int,
    slopes: Mapping[str, Mapping[str, Floats]] | None = None,
) -> dict[str, pd.DataFrame]:
    """The tables summary, paths, fits, slopes and deciles from each mandate's `join_paths` rows.

    ``slopes`` has each mandate's `History.slopes`. Without them, the slopes are those across the paths.
    """
    parts: dict[str, list[pd.DataFrame]] = {}
    for mandate, backtest in backtests.items():
        for factor, rows in backtest.groupby("factor", sort=False):
            for name, table in _analyse_paths(rows, rules, seed, slopes[mandate][factor] if slopes else None).items():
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
        flat = np.ptp(wide(rows, "exposure"), axis=1) <= FLAT_SPREAD
        tables.append(table.assign(flat_months=flat.sum()))
    return pd.concat(tables, ignore_index=True)


def path_statistics(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each path of one factor: mean exposure, annual return and risk, and mean monthly turnover."""
    table = rows.groupby("path")[["exposure", "turnover"]].mean().reset_index()
    table["return"], table["risk"] = return_and_risk(wide(rows, "return"))
    return table[["path", "exposure", "return", "risk", "turnover"]]


def wide(rows: pd.DataFrame, column: str) -> Floats:
    """(months, paths), from one factor's `join_paths` rows in their own order."""
    return rows[column].to_numpy().reshape(-1, rows["path"].max())


def summarise(
    exposures: Floats, returns: Floats, rules: InferenceRules, seed: int, slopes: Floats | None = None
) -> dict[str, float]:
    """The correlations of (months, paths) arrays, and the premium, which may be that of given ``slopes``."""
    slopes, pairs = monthly_slopes(exposures, returns) if slopes is None else slopes, _pairs(exposures, returns)
    summary = {f"corr_{name}": float(correlation(*pairs[name])) for name in RELATIONS} | premium(slopes, rules)
    for name, (low, high) in correlation_intervals(exposures, returns, rules, np.random.default_rng(seed)).items():
        summary |= {f"corr_{name}_low": low, f"corr_{name}_high": high}
    deciles = np.array_split(exposures, 10, axis=1)
    return summary | {
        "decile_exposure_spread": deciles[-1].mean() - deciles[0].mean(),
        "months": len(slopes),
        "flat_months": int(np.isnan(slopes).sum()),
    }


def _pairs(exposures: Floats, returns: Floats) -> dict[str, tuple[Floats, Floats]]:
    statistics = path_measures(exposures, returns)
    if (np.ptp(exposures, axis=1) <= FLAT_SPREAD).all():  # nothing ranked these paths, so any relation is chance
        statistics = dict.fromkeys(statistics, np.zeros(returns.shape[1]))
    return {name: (statistics[x], statistics[y]) for name, (x, y) in RELATIONS.items()}


def _analyse_paths(rows: pd.DataFrame, rules: InferenceRules, seed: int, groups: Floats | None) -> Tables:
    months = sorted(rows["month"].unique())
    exposures, returns = wide(rows, "exposure"), wide(rows, "return")
    paths = path_statistics(rows)
    rebalanced = (wide(rows, "turnover") != 0).any(axis=1)  # the first month's NaN counts too
    if groups is None:
        slopes, error = monthly_slopes(exposures, returns), premium_monte_carlo_error(exposures, returns, rebalanced)
    else:
        slopes, error = groups.mean(axis=1), monte_carlo_error(groups, np.cumsum(rebalanced))
    summary = pd.DataFrame([summarise(exposures, returns, rules, seed, slopes)])
    summary.insert(summary.columns.get_loc("months"), "turnover", paths["turnover"].mean())
    summary["premium_monte_carlo_se"] = error
    summary["ruined_paths"] = (returns == -1).any(axis=0).sum()
    by_decile = [
        pd.DataFrame({"decile": decile, "month": months, "growth": growth.mean(axis=1)})
        for decile, growth in enumerate(np.array_split(np.cumprod(1 + returns, axis=0), 10, axis=1), start=1)
    ]
    fits = [{"relation": name} | quadratic_fit(*pair) for name, pair in _pairs(exposures, returns).items()]
    return {
        "summary": summary,
        "paths": paths,
        "fits": pd.DataFrame(fits),
        "slopes": pd.DataFrame({"month": months, "slope": slopes}),
        "deciles": pd.concat(by_decile, ignore_index=True),
    }
