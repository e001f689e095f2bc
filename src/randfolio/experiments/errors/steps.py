"""The main study's error bars, placebos, sub-periods and costs."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules, Scoring
from randfolio.experiments.errors.placebos import placebo_table
from randfolio.experiments.paths.analysis import wide
from randfolio.experiments.paths.relations import net_of_costs, summary_with_errors
from randfolio.funds.history import History
from randfolio.funds.inference import monthly_slopes, premium
from randfolio.funds.simulator import Holding
from randfolio.funds.slopes import mimic
from randfolio.market import stored
from randfolio.stats.performance import RELATIONS, return_and_risk
from randfolio.store import Store, keyed


def measure_errors(
    store: Store,
    mandates: Sequence[str],
    scoring: Scoring,
    placebos: int,
    sub_periods: int,
    trading_cost: float,
    rules: InferenceRules,
    seed: int,
) -> None:
    history = History(store, scoring)
    period, months = history.period_numbers, history.months.astype(str)
    shuffled, errors, parts, costs = [], [], [], []
    for mandate in mandates:
        slopes, measure = history.slopes(mandate), partial(_slopes, history, mandate)
        chance = placebo_table(history.drawn(mandate, "placebos"), placebos, rules, seed, measure)
        shuffled.append(keyed(chance, mandate=mandate))
        for factor, rows in history.paths(mandate).groupby("factor", sort=False):
            keys, exposures, returns = (
                {"mandate": mandate, "factor": factor},
                wide(rows, "exposure"),
                wide(rows, "return"),
            )
            whole = summary_with_errors(exposures, returns, period, rules, seed)
            errors += [keys | _error_row(name, whole, chance, rules.confidence) for name in RELATIONS]
            for part in np.array_split(np.arange(len(months)), min(sub_periods, len(months))):
                span = {"start": months[part[0]], "end": months[part[-1]]}
                found = summary_with_errors(
                    exposures[part], returns[part], period[part], rules, seed, slopes[factor][part]
                )
                parts.append(keys | span | found)
            net = net_of_costs(returns, wide(rows, "turnover"), trading_cost)
            means = {"gross_return": return_and_risk(returns)[0].mean(), "net_return": return_and_risk(net)[0].mean()}
            # Only paths trade, so what costs take from a slope is measured across them.
            net_slopes = slopes[factor].mean(axis=1) + np.nan_to_num(monthly_slopes(exposures, net - returns))
            found = summary_with_errors(exposures, net, period, rules, seed) | premium(net_slopes, rules)
            costs.append(keys | {"trading_cost": trading_cost} | means | found)
    tables = {"errors": errors, "sub_periods": parts, "costs": costs}
    stored.write_tables(
        store, {name: pd.DataFrame(rows) for name, rows in tables.items()} | {"placebos": pd.concat(shuffled)}
    )


def _slopes(history: History, mandate: str, holding: Holding, scores: Floats) -> Floats:
    moments = history.moments(mandate, history.formation(holding.month))
    return mimic(moments, holding.stock_returns, scores).slopes.mean(axis=2)


def _error_row(
    relation: str, summary: dict[str, float], placebos: pd.DataFrame, confidence: float
) -> dict[str, object]:
    name = f"corr_{relation}"
    value, chance = summary[name], placebos[name].dropna()
    low, high = chance.quantile([(1 - confidence) / 2, (1 + confidence) / 2])
    further = min((chance >= value).sum(), (chance <= value).sum())
    return {
        "relation": relation,
        "correlation": value,
        "monte_carlo_se": summary[f"{name}_monte_carlo_se"],
        "sampling_se": summary[f"{name}_sampling_se"],
        "placebo_low": low,
        "placebo_high": high,
        "placebo_p": np.nan if np.isnan(value) else min(2 * (further + 1) / (len(chance) + 1), 1),
    }
