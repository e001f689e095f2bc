"""The experiments on one mandate: its optimised index, other concentrations, and each group of limits dropped."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from randfolio.pipeline import formats, store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.experiments.common import (
    Inputs,
    Tables,
    benchmark_of,
    history_of,
    keyed,
    paths_of,
    period_numbers,
)
from randfolio.pipeline.history import batches_of, sampling_tables
from randfolio.pipeline.variants import body_owner
from randfolio.study.analysis import wide
from randfolio.study.backtest import Holding, join_paths
from randfolio.study.experiments.errors import net_of_costs, summary_with_errors
from randfolio.study.experiments.index import equal_mix, highest_exposure, reachable
from randfolio.study.experiments.judging import performance, unranked
from randfolio.study.experiments.slack import near_binding
from randfolio.study.inference import InferenceRules
from randfolio.study.statistics import information_ratio, quantile_among, return_and_risk


def optimise_index(inputs: Inputs, scoring: Settings) -> Tables:
    """The index's months and weights, and how often it and the mandate's draws come near each limit."""
    bodies, near, held = store.month_folders(inputs["bodies"]), [], []

    def holdings() -> Iterator[Holding]:
        for drawn in history_of(inputs, scoring).drawn(inputs["draws"], "optimised index"):
            body, mix = store.read_body(bodies[drawn.month], drawn.month), equal_mix(drawn.scores)
            best = highest_exposure(body, mix)[None]
            near.append(pd.DataFrame({"random": near_binding(body, drawn.weights), "index": near_binding(body, best)}))
            weights = pd.DataFrame({"month": str(drawn.month), "asset": drawn.assets, "weight": best[0]})
            held.append(weights[weights["weight"].abs() > 1e-8])
            yield replace(drawn, weights=best, scores={"mix": mix})

    months = join_paths(holdings())[["month", "exposure", "return", "turnover"]]
    shares = pd.concat(near).groupby(level=0, sort=False).mean().add_prefix("share_of_")
    return {
        "months": months.rename(columns={"exposure": "objective"}),
        "index_weights": pd.concat(held),
        "binding": shares.rename_axis("constraint").reset_index(),
    }


def reach_exposures(inputs: Inputs, scoring: Settings, months: int) -> Tables:
    """Each factor's extreme exposures less the benchmark's, averaged over some evenly spaced months."""
    history, bodies, rows = history_of(inputs, scoring), store.month_folders(inputs["bodies"]), []
    for at in np.unique(((np.arange(months) + 0.5) * len(history.periods) / months).astype(int)):
        month = history.periods[at][0]
        formation, body = history.formation(month), store.read_body(bodies[month], month)
        for factor, scores in history.scores(formation).items():
            rows.append((factor, *np.subtract(reachable(body, scores), formation.benchmark @ scores)))
    table = pd.DataFrame(rows, columns=["factor", "reach_low", "reach_high"])
    return {"reach": table.groupby("factor", as_index=False, sort=False).mean()}


def concentration_tables(
    inputs: Inputs, draws: Sequence[tuple[float, str]], trading_cost: float, inference: Settings, seed: int
) -> Tables:
    benchmark, months = benchmark_of(inputs).to_numpy(), formats.read_frame(inputs["index"])
    returns = months[["return"]].to_numpy()
    own = {name: value for name, [value] in performance(returns, benchmark).items()}
    own["turnover"] = months["turnover"].mean()
    own["net_return"] = return_and_risk(net_of_costs(returns, months[["turnover"]].to_numpy(), trading_cost))[0][0]
    own["benchmark_return"] = return_and_risk(benchmark[:, None])[0][0]
    period = _periods(inputs)
    index, relations, best = [], [], []
    for value, name in draws:
        backtest = paths_of(inputs, name)
        random, exposures = unranked(backtest)
        ranked = np.hstack([wide(rows, "return") for _, rows in backtest.groupby("factor")])
        quantiles = {
            key: quantile_among(own["information_ratio"], information_ratio(each, benchmark))
            for key, each in [("quantile", random), ("quantile_among_ranked", ranked)]
        }
        index.append({"concentration": value} | own | quantiles | {"portfolios": random.shape[1]})
        relations.append(keyed(_relations(inputs, name, backtest, inference, seed), concentration=value))
        best.append(np.mean(list(exposures.values()), axis=0).max(axis=1))
    is_formed = np.diff(period, prepend=-1) > 0
    return {
        "index": pd.DataFrame(index),
        "index_months": months.assign(best_random_objective=np.where(is_formed, np.max(best, axis=0), np.nan)),
        "concentration": pd.concat(relations),
    }


def ablation_tables(
    inputs: Inputs, mandate: str, draws: Sequence[tuple[str, str]], inference: Settings, seed: int
) -> Tables:
    """The columns that end in _full are those of the whole mandate."""
    reaches = {Path(path).stem: formats.read_frame(path) for path in inputs["reach"]}
    benchmark = formats.read_frame(inputs["references"]).query("path == 6").groupby("factor")["exposure"].mean()

    def measured(name: str) -> pd.DataFrame:
        backtest = paths_of(inputs, name)
        exposures = backtest.groupby(["factor", "path"])["exposure"].mean().groupby("factor")
        drawn = {"drawn_low": exposures.quantile(0.05) - benchmark, "drawn_high": exposures.quantile(0.95) - benchmark}
        table = _relations(inputs, name, backtest, inference, seed).merge(reaches[name], on="factor")
        return table.join(pd.DataFrame(drawn), on="factor")

    compared = ["premium", "premium_low", "premium_high", "reach_low", "reach_high", "drawn_low", "drawn_high"]
    full = measured(mandate)
    rows = [keyed(measured(name), dropped=group) for group, name in draws] or [keyed(full[:0], dropped="")]
    return {"ablation": pd.concat(rows).join(full.set_index("factor")[compared].add_suffix("_full"), on="factor")}


def _periods(inputs: Inputs) -> np.ndarray:
    return period_numbers([period for folder in inputs["formations"] for period in store.periods_in(folder)])


def _relations(inputs: Inputs, name: str, backtest: pd.DataFrame, inference: Settings, seed: int) -> pd.DataFrame:
    """A row for each factor, with the sampler's worst diagnostics over the months."""
    rules, period = InferenceRules(**inference), _periods(inputs)
    table = pd.DataFrame(
        {"factor": factor} | summary_with_errors(wide(rows, "exposure"), wide(rows, "return"), period, rules, seed)
        for factor, rows in backtest.groupby("factor", sort=False)
    )
    folders = batches_of(body_owner(name), inputs["bodies"]), batches_of(name, inputs["draws"])
    months, _ = sampling_tables(name, inputs["formations"], *folders)
    return table.assign(
        portfolios=backtest["path"].max(),
        walk=" ".join(months["walk"].unique()),
        min_ess=months["min_ess"].min(),
        max_rhat=months["max_rhat"].max(),
        max_violation=months["max_violation"].max(),
        unconverged_months=(~months["converged"]).sum(),
        relaxed_months=months["relaxed"].sum(),
    )
