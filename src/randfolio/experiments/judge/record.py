"""A fund's record as arrays, cut at the dates on which it traded."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from randfolio.arrays import Flags, Floats, Ints
from randfolio.experiments.judge.strata import NEWLY_LISTED, NOT_TRADED, UNIVERSE, Picker, listing_of
from randfolio.funds.history import History
from randfolio.funds.schedule import periods_from
from randfolio.funds.simulator import Holding, turnover
from randfolio.market.formation import Formation
from randfolio.market.returns import compounded

LEAST_WEIGHT = 1e-6  # a smaller weight is no holding


@dataclass(frozen=True, eq=False)
class HoldingPeriod:
    """From one of the fund's dates to the next. Arrays run over the record's assets.

    ``holding`` is the fund's, and ``before`` its weights as they had drifted. A stock that is not ``alive`` no longer
    trades, and counts as cash. ``log_caps`` are centred on the universe's mean.
    """

    months: pd.PeriodIndex
    holding: Holding
    before: Floats
    log_caps: Floats
    strata: Ints

    @cached_property
    def alive(self) -> Flags:
        return self.strata != NOT_TRADED

    @cached_property
    def in_universe(self) -> Flags:
        return self.strata == UNIVERSE

    @property
    def weights(self) -> Floats:
        return self.holding.weights[0]

    @cached_property
    def earned(self) -> Floats:
        return np.nan_to_num(compounded(self.holding.stock_returns))

    def picker(self, cap_power: float) -> Picker:
        return Picker(self.strata, self.log_caps, cap_power)

    @property
    def turnover(self) -> float:
        return float(turnover(self.weights - self.before))


@dataclass(frozen=True, eq=False)
class Record:
    """``formations`` has the one in force in each month."""

    assets: pd.Index
    periods: list[HoldingPeriod]
    formations: dict[pd.Period, Formation]

    @cached_property
    def places(self) -> dict[Formation, Ints]:
        """Where each of the ``assets`` is in each formation's `Listing`, or -1."""
        return {each: listing_of(each).assets.get_indexer(self.assets) for each in set(self.formations.values())}

    @cached_property
    def columns(self) -> dict[Formation, Ints]:
        """Where each formation's universe is among the ``assets``."""
        return {each: self.assets.get_indexer(listing_of(each).universe) for each in self.places}

    @property
    def schedule(self) -> list[pd.PeriodIndex]:
        return [each.months for each in self.periods]


def record_of(history: History, months: pd.PeriodIndex, bought: dict[pd.Period, pd.Series]) -> Record:
    """``bought`` has the weights at the start of each month before which the fund traded, the first among them."""
    formations = {month: history.formation(history.rebalancing[month]) for month in months}
    names = set[str]().union(*(listing_of(each).universe.tolist() for each in set(formations.values())))
    for first, weights in bought.items():
        listing = listing_of(formations[first])
        used = listing.strata[listing.assets.get_indexer(weights.index)]
        names.update(
            weights.index.tolist(), listing.assets[np.isin(listing.strata[:-1], used[used > UNIVERSE])].tolist()
        )
    assets = pd.Index(sorted(names), dtype=object)
    periods, before = [], np.zeros(len(assets))
    for span in periods_from(list(bought), months[-1]):
        listing = listing_of(formation := formations[first := span[0]])
        own = listing.strata[places := listing.assets.get_indexer(assets)]
        if first != formation.month:  # the study did not rebalance, so its list is older than last month's returns
            alive = ~np.isnan(history.returns(pd.PeriodIndex([first - 1]), assets)[0])
            own = np.where(alive, np.where(own == NOT_TRADED, NEWLY_LISTED, own), NOT_TRADED)
        logs = listing.log_caps[places]
        logs = np.nan_to_num(logs - np.nan_to_num(logs[own == UNIVERSE]).mean())
        weights = bought[first].reindex(assets, fill_value=0.0).to_numpy()
        weights = weights * (own != NOT_TRADED) * (np.abs(weights) >= LEAST_WEIGHT)
        holding = Holding(first, pd.DataFrame(weights[None], columns=assets), history.returns(span, assets))
        periods.append(HoldingPeriod(span, holding, before, logs, own))
        before = holding.closing.to_numpy()[0]
    return Record(assets, periods, formations)


def periods_a_year(own: pd.DataFrame) -> float:
    """Of one fund's rows of judge_months."""
    return 12 / int(own["months"].iloc[0]) if "months" in own else 12


def effective_holdings(weights: Floats) -> Floats:
    """1 / Σw² of the stocks held, as if they were the whole fund: (..., n) to (...)."""
    return np.square(np.abs(weights).sum(axis=-1)) / np.maximum(np.square(weights).sum(axis=-1), 1e-300)


def cap_slope(weights: Floats, log_caps: Floats) -> Floats:
    """The slope of log weight on log cap among the holdings: 0 for equal weights, and 1 for cap weights."""
    held = np.abs(weights) >= LEAST_WEIGHT
    count = np.maximum(held.sum(axis=-1, keepdims=True), 1)
    centred = (log_caps - (log_caps * held).sum(axis=-1, keepdims=True) / count) * held
    spread = np.square(centred).sum(axis=-1)
    return (centred * np.log(np.maximum(np.abs(weights), LEAST_WEIGHT))).sum(axis=-1) / np.where(
        spread > 1e-9, spread, np.inf
    )
