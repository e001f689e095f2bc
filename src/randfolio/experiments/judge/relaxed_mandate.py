"""Hold the rivals to the mandate, as far as the fund itself keeps it."""

from collections import Counter

import numpy as np

from randfolio.arrays import Floats
from randfolio.experiments.judge.record import HoldingPeriod, Record
from randfolio.funds.history import History
from randfolio.geometry.body import Body
from randfolio.mandates.loosening import kinds_in, loosened
from randfolio.mandates.slack import breaches
from randfolio.sampling.problem import Problem, pose
from randfolio.sampling.rebalancing.projection import projected


class RelaxedMandate:
    """A kind of limit that the fund breaks on most of its dates is ``waived``. Any other gives way as far as it does.

    Limits are read on the part of a portfolio that is in the universe, as if that were the whole. Stocks that are all
    outside it keep no limit.
    """

    def __init__(self, record: Record, history: History, mandate: str) -> None:
        self._record, self._history, self.mandate, broken = record, history, mandate, Counter[str]()
        self.tried, self.missed, kinds = 0, 0, set[str]()
        for period in record.periods:
            body, _, own = self._on(period)
            kinds.update(kinds_in(body))
            if own is not None:
                benchmark = record.formations[period.months[0]].benchmark
                broken.update({each.kind for each in breaches(body, own, benchmark)})
            elif period.weights.any():
                broken.update(kinds_in(body))
        self.waived = sorted(kind for kind, dates in broken.items() if 2 * dates > len(record.periods))
        self.binds = bool(kinds - {*self.waived})

    def projector(self, period: HoldingPeriod) -> "Projector":
        body, columns, own = self._on(period)
        if own is None or not self.binds:
            return Projector(self, None, columns)
        body = loosened(body, without=self.waived, admitting=own)
        return Projector(self, pose(body, None, None) if kinds_in(body) else None, columns)

    def _on(self, period: HoldingPeriod) -> tuple[Body, np.ndarray, Floats | None]:
        formation = self._record.formations[period.months[0]]
        columns = self._record.columns[formation]
        own = period.weights[columns]
        return self._history.body(self.mandate, formation.month), columns, own / own.sum() if own.sum() > 0 else None


class Projector:
    """The rivals' limits on one date. ``problem`` is None if there are none."""

    def __init__(self, mandate: RelaxedMandate, problem: Problem | None, columns: np.ndarray) -> None:
        self._mandate, self._problem, self._columns = mandate, problem, columns

    def kept(self, targets: Floats, held: Floats | None, rng: np.random.Generator) -> Floats:
        """The (rivals, assets) ``targets`` inside the limits, for no more trading from ``held`` if that can be."""
        totals = targets[:, self._columns].sum(axis=1, keepdims=True)
        if self._problem is None or totals.min() <= 0:
            return targets
        shares = targets[:, self._columns] / totals
        before = shares if held is None else held[:, self._columns] / totals
        reach = np.full(len(targets), np.inf) if held is None else np.abs(shares - before).sum(axis=1)
        found, is_inside = projected(self._problem, shares, before, reach, rng)
        self._mandate.tried += len(targets)
        self._mandate.missed += int((~is_inside).sum())
        weights = targets.copy()
        weights[:, self._columns] = found * totals
        return weights
