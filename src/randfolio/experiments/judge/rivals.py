"""Set the fund among rivals that match it, from its holdings or from its returns alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from randfolio.arrays import Floats
from randfolio.config.study import InferenceRules
from randfolio.experiments.judge import alpha, attribution, trades
from randfolio.experiments.judge.attribution import attribution_table, monthly_measures
from randfolio.experiments.judge.luck import gain_facts, gain_over_rivals, verdict_of
from randfolio.experiments.judge.matched_portfolios import as_dense, fitted_cap_power, matched_portfolios
from randfolio.experiments.judge.record import Record, cap_slope, effective_holdings, periods_a_year
from randfolio.experiments.judge.relaxed_mandate import Projector, RelaxedMandate
from randfolio.experiments.judge.strata import FREE, TAKEN, UNIVERSE
from randfolio.experiments.paths.ranks import TAIL, loadings, over_periods, percentile_rank, performance
from randfolio.funds.history import History
from randfolio.funds.managers.gains import FAN
from randfolio.funds.rules.rivals import Review, RivalBook
from randfolio.funds.simulator import Holding, simulate, until_ruin
from randfolio.stats.performance import return_and_risk
from randfolio.store import Tables

RANK_COLUMNS = ["measure", "value", "quantile", "random_5", "random_50", "random_95"]
HOLDINGS_TRIED = (5, 10, 20, 40, 80, 160)


@dataclass(frozen=True, eq=False)
class Comparison:
    """What both kinds of verdict start from. ``own`` is the table judge_months."""

    history: History
    record: Record
    limits: RelaxedMandate
    own: pd.DataFrame
    count: int
    rng: np.random.Generator


def by_holdings(comparison: Comparison, rules: InferenceRules) -> Tables:
    record, rng, count, months, dates, rows = comparison.record, comparison.rng, comparison.count, [], [], []
    cap_power = fitted_cap_power(record.periods, rng)
    targets = matched_portfolios(record.periods, count, cap_power, rng)
    for period, (projector, rivals) in zip(record.periods, inside_limits(comparison, targets), strict=True):
        months += monthly_measures(record, comparison.history, [period.holding, rivals])
        weights = np.vstack([period.weights, rivals.weights[:count]])
        traded = np.r_[period.turnover if rivals.before is not None else np.nan, rivals.turnover[:count]]
        dates.append((traded, effective_holdings(weights), cap_slope(weights, period.log_caps)))
        if trades.has_trades(period):
            others = trades.other_trades(period, count, cap_power, rng)
            rows.append(trades.trade_row(period, projector.kept(others, np.tile(period.before, (count, 1)), rng)))
    measures = {name: np.array([each[name][: 1 + count] for each in months]) for name in months[0]}
    own, benchmark = (
        comparison.own["return"].to_numpy(),
        comparison.history.benchmark[comparison.own["month"]].to_numpy(),
    )
    returns = np.column_stack([own, measures["return"][:, 1:]])
    exposures = {name: each.mean(axis=0) for name, each in measures.items() if name.startswith("exposure_")}
    names = ("turnover", "effective_holdings", "cap_slope")
    match = {
        name: pd.DataFrame(each).mean().to_numpy() for name, each in zip(names, zip(*dates, strict=True), strict=True)
    }
    gain, weights = gain_over_rivals(returns), np.abs([each.weights for each in record.periods])
    outside = (weights * [~each.in_universe for each in record.periods]).sum() / max(weights.sum(), 1e-300)
    facts = {"verdict": verdict_of(gain.value, gain.p_value), "p_value": gain.p_value} | gain_facts(gain)
    facts |= {"freedom": len(gain.law.weights), "outside_universe": outside, "size_taste": cap_power}
    tables = _beside_rivals(comparison, returns, benchmark, exposures, match, **facts)
    tables["judge_fan"]["gap"] = own - returns[:, 1:].mean(axis=1)
    return tables | {
        "judge_trades": trades.trades_table(rows, len(own)),
        "judge_attribution": attribution_table(own, measures, benchmark, rules),
    }


def by_returns(comparison: Comparison, used: np.ndarray, spreads: dict[str, Floats], turnover: float) -> Tables:
    """``used`` is (periods, length), and holds the place of each period's months among the study's."""
    record, history, own = comparison.record, comparison.history, comparison.own[["return"]].to_numpy()
    benchmark = over_periods(history.benchmark.to_numpy(), used)[:, None]
    used = used - history.months.get_loc(record.periods[0].months[0])

    def active(holdings: int, count: int, is_kept: bool) -> Floats:
        targets = equal_targets(record, holdings, count, turnover, comparison.rng)
        if is_kept:
            held = (each for _, each in inside_limits(comparison, targets))
        else:
            frames = (pd.DataFrame(each, columns=record.assets, copy=False) for each in targets)
            held = (each for _, each in simulate(lambda *_: next(frames), history, record.schedule, afresh=True))
        return over_periods(np.vstack([each.returns[:, :count] for each in held]), used) - benchmark

    spread, smallest = np.std(own - benchmark), min(each.in_universe.sum() for each in record.periods)
    sizes = [each for each in HOLDINGS_TRIED if 2 * each <= smallest] or [max(smallest // 2, 1)]
    holdings = min(sizes, key=lambda each: abs(np.median(active(each, 20, False).std(axis=0)) - spread))
    rivals = active(holdings, comparison.count, True)
    scales = spread / np.maximum(rivals.std(axis=0), 1e-12)
    returns = until_ruin(np.column_stack([own, benchmark + rivals * scales]))
    exposures = loadings(returns, benchmark[:, 0], spreads)
    facts = {"holdings": holdings, "scale": np.median(scales)}
    return _beside_rivals(comparison, returns, benchmark[:, 0], exposures, {}, **facts) | {
        "judge_trades": trades.trades_table([], len(own)).assign(gain=np.nan)
    }


def without_rivals() -> Tables:
    """The tables that a verdict may have no rows for."""
    columns = {"matched": RANK_COLUMNS, "likeness": [each for each in RANK_COLUMNS if each != "quantile"]}
    columns |= {"trades": trades.COLUMNS, "attribution": attribution.COLUMNS, "alphas": alpha.COLUMNS}
    return {f"judge_{name}": pd.DataFrame(columns=each) for name, each in columns.items()}


def inside_limits(comparison: Comparison, targets: Iterator[Floats]) -> Iterator[tuple[Projector, Holding]]:
    """For each of the record's periods, its limits and the holding of the `RivalBook` that follows the ``targets``."""
    record, projectors = comparison.record, []

    def reviews() -> Iterator[Review]:
        for period, weights in zip(record.periods, targets, strict=True):
            projectors.append(projector := comparison.limits.projector(period))
            yield weights, period.in_universe, partial(projector.kept, rng=comparison.rng)

    rule = RivalBook(record.assets, reviews(), comparison.limits.binds)
    for _, holding in simulate(rule, comparison.history, record.schedule):
        yield projectors.pop(), holding


def equal_targets(
    record: Record, holdings: int, count: int, turnover: float, rng: np.random.Generator
) -> Iterator[Floats]:
    """Equal weights of stocks picked by cap. Each is replaced with the chance ``turnover``, or when it leaves."""
    stocks = np.full((count, holdings), -1)
    for period in record.periods:
        fresh = (stocks < 0) | ~period.in_universe[stocks] | (rng.random(stocks.shape) < turnover)
        period.picker(1).fill(stocks, np.where(fresh, FREE, TAKEN), fresh, np.full(holdings, UNIVERSE), rng)
        yield as_dense(stocks, np.full(stocks.shape, 1 / holdings), len(record.assets))


def _beside_rivals(
    comparison: Comparison,
    returns: Floats,
    benchmark: Floats,
    exposures: dict[str, Floats],
    match: dict[str, Floats],
    **facts: Any,
) -> Tables:
    """``returns`` is (periods, 1 + rivals), and the other arrays (1 + rivals,), with the fund first."""
    a_year = periods_a_year(comparison.own)
    match = match | {"tracking_error": return_and_risk(returns - benchmark[:, None], a_year=a_year)[1]}
    relative = np.cumprod((1 + returns) / (1 + benchmark[:, None]), axis=0) - 1
    fan = {f"active_{name}": np.quantile(relative[:, 1:], share, axis=1) for name, share in FAN.items()}
    growth, years = np.log(np.maximum(1 + returns, 1e-300)).mean(axis=0), len(returns) / a_year
    edge, is_ruined = growth[0] - np.median(growth[1:]), (returns == -1).any(axis=0)
    facts |= {
        "mandate": comparison.limits.mandate,
        "rivals": comparison.count,
        "years": years,
        # The rivals' spread shrinks with the root of the time.
        "years_needed": years * (ndtri(1 - TAIL) * growth[1:].std(ddof=1) / edge) ** 2 if abs(edge) > 1e-9 else np.nan,
        "waived": "; ".join(comparison.limits.waived),
        "rivals_outside_limits": comparison.limits.missed / max(comparison.limits.tried, 1),
        "reviews": len(comparison.record.periods),
        "ruined": is_ruined[0],
        "rivals_ruined": is_ruined[1:].sum(),
    }
    return without_rivals() | {
        "judge_matched": _ranked(performance(returns, benchmark, a_year) | exposures),
        "judge_likeness": _ranked(match).drop(columns="quantile"),
        "judge_fan": pd.DataFrame({"month": comparison.own["month"], "active": relative[:, 0]} | fan).assign(
            rival_return=returns[:, 1:].mean(axis=1)
        ),
        "judge_summary": pd.DataFrame([facts]),
    }


def _ranked(measures: dict[str, Floats]) -> pd.DataFrame:
    """Values that differ only by rounding are ties."""
    rounded = {name: np.round(each, 12) for name, each in measures.items()}
    return percentile_rank(
        {name: each[:1] for name, each in rounded.items()}, {name: each[1:] for name, each in rounded.items()}
    )
