"""Follow the user's portfolio, and place it among its rivals and among the random paths."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import pandas as pd

from randfolio.arrays import Ints
from randfolio.config.data import FileOptions
from randfolio.config.experiments import Judge
from randfolio.config.mandate import BodyRules
from randfolio.config.study import FormationRules, InferenceRules, SamplingRules, Scoring
from randfolio.data.files.reading import Reading
from randfolio.data.options import checked_options
from randfolio.experiments.judge import BOUGHT, LISTED
from randfolio.experiments.judge.alpha import by_alpha, equally_weighted, factor_spreads
from randfolio.experiments.judge.holdings import judged_widening
from randfolio.experiments.judge.portfolios import Portfolios
from randfolio.experiments.judge.ranking import ranking_tables
from randfolio.experiments.judge.record import periods_a_year, record_of
from randfolio.experiments.judge.relaxed_mandate import RelaxedMandate
from randfolio.experiments.judge.rivals import RANK_COLUMNS, Comparison, by_holdings, by_returns, without_rivals
from randfolio.experiments.paths.ranks import loadings, over_periods, percentile_rank, performance, unranked
from randfolio.funds.history import History
from randfolio.funds.paths import join_paths
from randfolio.funds.rules.redrawn import Redrawn
from randfolio.funds.schedule import review_periods
from randfolio.funds.simulator import simulate
from randfolio.market import stored
from randfolio.progress import side_by_side
from randfolio.store import Store, Tables, keyed, stacked

READING_KEYS = tuple(FileOptions.model_fields)
PLACE_COLUMNS = ["concentration", *RANK_COLUMNS, "portfolios", "converged"]
BODIES_KEPT = 100  # which is 25 years of quarters, in 300 MB for 600 stocks


def follow_portfolio(store: Store, judge: Judge, scoring: Scoring, forming: FormationRules, rules: BodyRules) -> None:
    """Each fund's returns and exposures, and the limits that a lone one breaks. With no draws, it fails early."""
    history = History(store, scoring)
    with Reading(checked_options({key: getattr(judge, key) for key in READING_KEYS}), "judge", READING_KEYS) as reading:
        portfolios = Portfolios(history, judge, forming, rules, reading)
    followed = [each for each in portfolios.all if not each.reason]
    tables = _by_fund(
        {
            each.name: {"judge_months": each.months, "judge_breaches": each.breaches, BOUGHT: each.bought}
            for each in followed
        }
    )
    tables |= _by_fund({each.name: {"judge_unknown": each.unknown} for each in portfolios.all})
    readings = {"": reading} | {each.name: each.reading for each in portfolios.all if portfolios.are_several}
    tables |= _by_fund({name: {"judge_notes": stored.notes_table(each)} for name, each in readings.items()})
    listed = [{"fund": each.name, "covered": each.covered, "reason": each.reason} for each in portfolios.all]
    store.keep(BOUGHT, tables.pop(BOUGHT))
    store.keep(LISTED, pd.DataFrame(listed))
    used = np.concatenate([_months_used(history, each.months).ravel() for each in followed])
    widening = judged_widening(history, rules.name, used, followed[0].widened)
    stored.write_tables(store, _as_shown(tables, portfolios.are_several) | {"judge_widening": widening})


def rival_portfolio(
    store: Store,
    mandate: str,
    trading: tuple[float, tuple[int, ...]],
    scoring: Scoring,
    count: int,
    seed: int,
    rules: InferenceRules,
) -> None:
    """``trading`` has the turnover budget and the review months of the rivals, if the holdings are not known.

    Every fund starts from the same seed, so that its figures are those that it has alone.
    """
    history, listed, rows = History(store, scoring), store.frame(LISTED), store.table("judge_months")
    history.body = lru_cache(BODIES_KEPT)(history.body)  # type: ignore[method-assign]
    rows = rows if (are_several := len(listed) > 1) else keyed(rows, fund=listed["fund"][0])
    records, holdings = dict(list(rows.groupby("fund", sort=False))), dict(list(store.frame(BOUGHT).groupby("fund")))
    equal = np.zeros(0) if holdings else equally_weighted(history)

    def judged(name: str) -> Tables:
        own = records[name].reset_index(drop=True)
        used, bought = _months_used(history, own), _by_month(holdings[name]) if holdings else {}
        months = history.months[used.min() : used.max() + 1]
        tables = Tables() if bought else by_alpha(history, own, used, equal, rules)
        if not bought and are_several:  # the rivals of returns give no verdict, and only a fund's own page has them
            return without_rivals() | tables
        reviews = (
            [each[0] for each in review_periods(history, trading[1]) if each[0] in months[1:]] if not bought else []
        )
        record = record_of(history, months, bought or dict.fromkeys([months[0], *reviews], pd.Series(dtype=float)))
        limits = RelaxedMandate(record, history, mandate)
        comparison = Comparison(history, record, limits, own, count, np.random.default_rng(seed))
        if bought:
            return by_holdings(comparison, rules)
        beside = by_returns(comparison, used, factor_spreads(history, used), trading[0])
        return beside | {name: beside[name].assign(**each) for name, each in tables.items()}

    tables = _by_fund(dict(side_by_side(judged, list(records), "funds and their rivals")))
    a_year = pd.Series({name: periods_a_year(own) for name, own in records.items()})
    ranked = ranking_tables(listed, tables | {"judge_months": rows}, a_year)
    stored.write_tables(store, _as_shown(tables, are_several) | ranked)


def _by_month(rows: pd.DataFrame) -> dict[pd.Period, pd.Series]:
    """Each month's last row only marks it."""
    assets, weights = pd.Index(rows["asset"], dtype=object), rows["weight"].to_numpy()
    months = rows.groupby("month").indices.items()
    return {pd.Period(month): pd.Series(weights[at[:-1]], assets[at[:-1]]) for month, at in months}


def _by_fund(funds: Mapping[str, Tables]) -> Tables:
    return stacked([{key: keyed(each, fund=name) for key, each in tables.items()} for name, tables in funds.items()])


def _as_shown(tables: Tables, are_several: bool) -> Tables:
    return {name: each if are_several else each.drop(columns="fund") for name, each in tables.items()}


def place_portfolio(
    store: Store, draws: Mapping[float, str], mandate: str, is_limited: bool, sampling: SamplingRules, scoring: Scoring
) -> None:
    """``draws`` names the paths of each concentration. With none, a few are drawn from the mandate's own law."""
    history, own = History(store, scoring), store.table("judge_months")
    if "fund" in own:  # only a fund's own page has this comparison
        return stored.write_tables(store, {"judge": pd.DataFrame(columns=PLACE_COLUMNS)})
    used = _months_used(history, own)
    market, returns, spreads = (
        over_periods(history.benchmark.to_numpy(), used),
        own[["return"]].to_numpy(),
        factor_spreads(history, used),
    )
    held = {name: own[[name]].mean().to_numpy() for name in own if name.startswith("exposure_")}
    samples = (
        (value, history.paths(name), all(history.sampling_tables(name)[0]["converged"]))
        for value, name in draws.items()
    )
    tables = []
    for value, paths, converged in samples if draws else [_small_sample(history, mandate, used, sampling, is_limited)]:
        random, exposures = unranked(paths)
        rows = pd.Index(paths["month"].unique()).get_indexer(history.benchmark.index)[used]
        mine, theirs = (
            performance(each, market, 12 / used.shape[1]) | loadings(each, market, spreads)
            for each in (returns, over_periods(random, rows))
        )
        theirs |= {f"exposure_{factor}": each[rows.ravel()].mean(axis=0) for factor, each in exposures.items()}
        shown = {key: each for key, each in (mine | held).items() if not (held and key.startswith("loading_"))}
        table = keyed(percentile_rank(shown, theirs), concentration=value)
        tables.append(table.assign(portfolios=random.shape[1], converged=converged))
    stored.write_tables(store, {"judge": pd.concat(tables)})


def _small_sample(
    history: History, mandate: str, used: Ints, sampling: SamplingRules, is_limited: bool
) -> tuple[float, pd.DataFrame, bool]:
    rule, months = Redrawn(mandate, sampling, is_limited), history.months[used.ravel()]
    schedule = [each for each in history.periods if each.isin(months).any()]
    paths = join_paths(history.scored(simulate(rule, history, schedule, mandate, afresh=True)), ranked=False)
    return sampling.concentration if sampling.law == "benchmark" else np.nan, paths, all(rule.mixed)


def _months_used(history: History, own: pd.DataFrame) -> Ints:
    """(periods, length): the place among the study's months of those in each row of judge_months."""
    length = int(own["months"].iloc[0]) if "months" in own else 1
    return history.benchmark.index.get_indexer(own["month"])[:, None] + np.arange(1 - length, 1)
