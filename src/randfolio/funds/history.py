"""Read a stored study back, one holding period after another."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from randfolio.arrays import Floats, Ints
from randfolio.config.mandate import body_owner
from randfolio.config.study import Scoring
from randfolio.funds.moments import DrawnMoments, Moments, moments_key, read_moments
from randfolio.funds.paths import Scored
from randfolio.funds.simulator import Holding, simulate
from randfolio.funds.stored_draws import draws_key, read_diagnostics, read_weights
from randfolio.geometry.body import Body
from randfolio.mandates import stored_bodies
from randfolio.mandates.limits import Widening, widening_table
from randfolio.market import stored
from randfolio.market.formation import Formation
from randfolio.market.month import Month
from randfolio.market.scores import factor_scores
from randfolio.progress import progress
from randfolio.sampling.diagnostics import Diagnostics
from randfolio.store import Store

Source = Callable[[pd.Period, Formation], Any]  # of what was known at the close before that month


class History:
    """``name`` is always a mandate's or a variant's. Without ``scoring`` there are no factors."""

    def __init__(self, store: Store, scoring: Scoring | None = None) -> None:
        self.store, self.batches = store, store.facts(stored.PLAN)["batches"]
        self._scoring = scoring or Scoring(factors={}, clip=0)
        self.batch_of = {month: batch for batch in self.batches for month in stored.batch_months(batch)}
        self._formations: dict[pd.Period, Formation] = {}
        self._scores = WeakKeyDictionary[Formation, dict[str, Floats]]()
        self._rates: dict[str, pd.DataFrame] = {}
        self._sources: dict[str, Source] = {}
        self.months = pd.PeriodIndex(list(self.batch_of))

    def showing(self, **sources: Source) -> "History":
        """A copy whose months also have these of `Month`'s loaders. What has been read is shared."""
        other = copy(self)
        other._earned, other._sources = self._earned, self._sources | sources
        return other

    def between(self, first: pd.Period, last: pd.Period) -> "History":
        """Only the holding periods that touch those months."""
        part = self.showing()
        part.periods = [months for months in self.periods if months[-1] >= first and months[0] <= last]
        part.months = pd.period_range(part.periods[0][0], part.periods[-1][-1])
        part.benchmark = self.benchmark[part.months.astype(str)]
        return part

    @cached_property
    def periods(self) -> list[pd.PeriodIndex]:
        return [period for batch in self.batches for period in stored.periods_in(self.store, batch)]

    @cached_property
    def rebalancing(self) -> dict[pd.Period, pd.Period]:
        """The first month of each month's holding period."""
        return {month: months[0] for months in self.periods for month in months}

    @property
    def period_numbers(self) -> Ints:
        """Each month's holding period, from 0."""
        return np.repeat(np.arange(len(self.periods)), list(map(len, self.periods)))

    @cached_property
    def benchmark(self) -> pd.Series:
        """Monthly returns, indexed by YYYY-MM."""
        return self.store.frame(stored.UNIVERSE).set_index("month")["return"]

    @cached_property
    def _earned(self) -> tuple[pd.Index, dict[str, tuple[Ints, Floats]]]:
        """All the assets, and for each month the places and returns of those that have one."""
        rows = self.store.frame(stored.STOCK_RETURNS)
        (places, assets), returns = pd.factorize(rows["asset"]), rows["return"].to_numpy()
        return assets.astype(object), {
            month: (places[at], returns[at]) for month, at in rows.groupby("month").indices.items()
        }

    def month(self, month: pd.Period, name: str = "") -> Month:
        """Between two rebalancings, it has the universe, the scores and the body of the earlier one."""
        formation = self.formation(self.rebalancing[month])
        loaders = {key: partial(each, month, formation) for key, each in self._sources.items()}
        loaders |= {"body": partial(self.body, name, formation.month)} if name else {}
        return Month(month, formation, self.scores(formation), costs=partial(self.rates, month), **loaders)

    def formation(self, month: pd.Period) -> Formation:
        if month not in self._formations:
            self._formations[month] = stored.read_formation(self.store, self.batch_of[month], month)
        return self._formations[month]

    def scores(self, formation: Formation) -> dict[str, Floats]:
        if formation not in self._scores:
            styles, sectors, clip = formation.scores, formation.sectors, self._scoring.clip
            factors = self._scoring.factors.items()
            self._scores[formation] = {name: factor_scores(styles, sectors, each, clip) for name, each in factors}
        return dict(self._scores[formation])

    def scores_by_month(self, scores: Callable[[Month], pd.DataFrame]) -> dict[pd.Period, pd.DataFrame]:
        """Every month's assets × names ``scores``, as of its rebalancing, with 0 for NaN."""
        known = {months[0]: scores(self.month(months[0])).fillna(0) for months in progress(self.periods, "scores")}
        return {month: known[self.rebalancing[month]] for month in self.months}

    def returns(self, months: pd.PeriodIndex, assets: pd.Index) -> Floats:
        """(months, assets), with NaN where a stock has no return in a month."""
        everything, by_month = self._earned
        columns, found = everything.get_indexer(assets), np.empty((len(months), len(assets)))
        for row, month in zip(found, months, strict=True):
            earned, (places, returns) = np.full(len(everything) + 1, np.nan), by_month[str(month)]
            earned[places] = returns  # the last place is for unknown assets
            row[:] = earned[columns]
        return found

    def rates(self, month: pd.Period) -> pd.DataFrame:
        """The month's `trading_rates`."""
        if not self._rates:
            self._rates.update(list(self.store.frame(stored.COSTS).set_index("asset").groupby("month")))
        return self._rates[str(month)].drop(columns="month")

    def body(self, name: str, month: pd.Period) -> Body:
        return stored_bodies.read_body(self.store, self._body_key(name, month))

    def weights(self, name: str, formation: Formation | Month) -> Floats:
        """(portfolios, n), as drawn."""
        key = draws_key(name, self.batch_of[formation.month], formation.month)
        return read_weights(self.store, key, formation.assets)

    def moments(self, name: str, formation: Formation) -> Moments:
        """Of all that the walk visited, or of the draws where only those were kept."""
        found = read_moments(self.store, moments_key(name, self.batch_of[formation.month], formation.month))
        return found or DrawnMoments(self.weights(name, formation))

    def slopes(self, name: str) -> dict[str, Floats]:
        """Each factor's (months, groups of chains). A month's slope of return on exposure is the mean of its row."""
        by_factor = self.store.frame(f"slopes/{name}.parquet").groupby("factor", sort=False)
        return {str(factor): rows.filter(like="group_").to_numpy() for factor, rows in by_factor}

    def diagnostics(self, name: str, month: pd.Period) -> Diagnostics:
        return read_diagnostics(self.store, draws_key(name, self.batch_of[month], month))

    def formed(self, task: str) -> Iterator[tuple[pd.PeriodIndex, Formation]]:
        return ((months, self.formation(months[0])) for months in progress(self.periods, task))

    def drawn(self, name: str, task: str) -> Iterator[Scored]:
        """The stored draws, each held until the next rebalancing."""

        def draws(month: Month, held: pd.DataFrame | None) -> pd.DataFrame:
            return pd.DataFrame(self.weights(name, month), columns=month.assets, copy=False)

        return self.scored(simulate(draws, self, progress(self.periods, task), afresh=True))

    def scored(self, simulated: Iterable[tuple[Month, Holding]]) -> Iterator[Scored]:
        """Holdings of each rebalancing's universe, with its factors' scores."""
        return ((holding, self.scores(self.formation(holding.month))) for _, holding in simulated)

    def paths(self, name: str) -> pd.DataFrame:
        """The rows of `join_paths`. Format version 1 did not keep each one's draw, but its return tells that."""
        paths = self.store.frame(f"paths/{name}.parquet")
        if "draw" in paths:
            return paths
        by_return = {
            str(holding.month + passed): np.argsort(returns, kind="stable")
            for holding, _ in self.drawn(name, f"paths of {name}")
            for passed, returns in enumerate(holding.returns)
        }
        places = paths.groupby(["month", "factor"])["return"].rank(method="first").astype(int) - 1
        return paths.assign(draw=[by_return[month][place] for month, place in zip(paths["month"], places, strict=True)])

    def sampling_tables(self, name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Its rows of the tables diagnostics and widening."""
        widened = self.widened(name)
        diagnostics = [
            {"mandate": name, "month": str(month)} | asdict(self.diagnostics(name, month)) | {"relaxed": bool(bands)}
            for month, bands in widened.items()
        ]
        return pd.DataFrame(diagnostics), widening_table({name: widened}).drop(columns="months_set")

    def widened(self, name: str) -> dict[pd.Period, list[Widening]]:
        """What was widened at each rebalancing."""
        firsts = (period[0] for period in self.periods)
        return {month: stored_bodies.read_widening(self.store, self._body_key(name, month)) for month in firsts}

    def _body_key(self, name: str, month: pd.Period) -> str:
        return stored_bodies.body_key(body_owner(name), self.batch_of[month], month)
