"""Random managers, who draw each portfolio from those that meet the mandate and the turnover budget."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.funds.managers.teams import Team
from randfolio.funds.simulator import split
from randfolio.geometry.body import Body, system_of
from randfolio.market.month import Month
from randfolio.sampling.rebalancing.pilot import MixingCriterion, WalkLength, find_walk_length
from randfolio.sampling.rebalancing.sampler import RebalanceSampler

PILOT = 0  # an extra manager, at whose holdings the pilot chains run, so that no walk's length depends on the batch
SPARED = 0.25  # a single stock or sector may mix slowly without moving a team's mean
MOST_MOVES, MOST_SWEEPS = 16_000, 250  # whichever is more
LEANING_FACTOR = 4  # times as many, under umbrellas
LEAST_ALPHA = 1e-100
MOST_RETRIES, SHARE_TOLERANCE = 6, 0.001


class RandomManagers:
    """The funds are the `PILOT` and then the managers with these ``numbers``. ``facts`` describes their latest review.

    ``moves`` of None takes them from pilot chains. Stocks whose ``scores`` are NaN keep the share of the fund that they
    have in that month's (m, n) weights of ``plain`` managers.
    """

    def __init__(
        self,
        team: Team,
        numbers: Sequence[int],
        seed: int,
        moves: int | None,
        scores: Callable[[Month], Floats],
        plain: Callable[[pd.Period], Floats],
    ) -> None:
        self._team, self._numbers, self._seed, self._moves = team, [PILOT, *numbers], seed, moves
        self._scores, self._plain, self._reviews = scores, plain, 0
        self._lengths, self.facts = list[WalkLength](), pd.DataFrame()

    def __call__(self, month: Month, held: pd.DataFrame | None) -> pd.DataFrame:
        team, count = self._team, len(self._numbers)
        score = self._scores(month) if team.factor else np.zeros(len(month.assets))
        law = Law(month, month.body, team, score)
        holdings, reach = np.tile(law.sampler.problem.starts[0], (count, 1)), np.full(count, np.inf)
        starts, allowed = holdings, reach
        if held is not None:
            (kept, left), is_solvent = split(held, month.assets), held.to_numpy().any(axis=1)
            sold = np.asfortranarray(np.abs(left.to_numpy())).sum(axis=1)  # in this order, whatever the batch
            holdings[is_solvent], reach[is_solvent] = kept[is_solvent], 2 * team.max_turnover - sold[is_solvent]
            starts, allowed = law.sampler.starts(holdings, reach)
        states = np.array([_seed(self._seed, team, number, month.month) for number in self._numbers], dtype=np.uint64)
        length = self._length(law.sampler, starts[0], holdings[0], allowed[0], np.random.default_rng(states[0]))
        quarter = -(-(self._moves or length.moves) // 4)
        visited = law.drawn(
            lambda sampler: self._walker(sampler).walk(starts, holdings, allowed, states, 4, quarter),
            lambda: self._plain(month.month),
        )
        facts = {"manager": self._numbers, "over_budget": allowed > reach, "moves": 4 * quarter}
        late_change = ((visited[:, 3] - visited[:, 2]) * np.nan_to_num(score)).sum(axis=1)
        self.facts = pd.DataFrame(facts | {"converged": length.is_mixed, "late_change": late_change})
        return pd.DataFrame(visited[:, 3], columns=month.assets)

    def _length(
        self, sampler: RebalanceSampler, start: Floats, held: Floats, reach: float, rng: np.random.Generator
    ) -> WalkLength:
        """A team that leans walks under umbrellas. Its pilots can look mixed while names of a tiny alpha lag."""
        if self._reviews == 1:  # the first purchase had no budget, so its pilots say little of the reviews
            self._lengths = []
        if self._reviews & (self._reviews - 1) == 0:  # at the first review, and then at 1, 2, 4, 8 and so on
            most = max(MOST_MOVES, MOST_SWEEPS * sampler.sweep) * (LEANING_FACTOR if self._team.lean else 1)
            criterion = MixingCriterion(SPARED, self._moves or most)
            self._lengths.append(find_walk_length(self._walker(sampler), start, held, reach, rng, criterion))
        self._reviews += 1
        # Under umbrellas a few reviews need far more than the rest, which a median would not see.
        return _usual(self._lengths, np.mean if self._team.lean else np.median)

    def _walker(self, sampler: RebalanceSampler) -> RebalanceSampler:
        return sampler.under_umbrellas() if self._team.lean else sampler


class Law:
    """A team's law at one review. Stocks whose score is NaN are uncovered, and keep the plain managers' share.

    A score of 0 would starve them, since the mean of exp(lean × score) is far above 1. So they start from the
    ``neutral`` score, which gives them the covered stocks' mean multiplier.
    """

    def __init__(self, month: Month, body: Body, team: Team, score: Floats) -> None:
        self._body, self._team, self._month, self._score = body, team, month.month, np.nan_to_num(score)
        self._shares = month.benchmark.to_numpy() if team.law == "benchmark" else np.ones(body.n)
        is_allowed = system_of(body).upper > 0
        self._covered = covered = is_allowed & ~np.isnan(score)
        self._uncovered, self._neutral = is_allowed & np.isnan(score) & covered.any(), 0.0
        if self._uncovered.any() and team.law != "tilted":
            shares = self._shares[covered] / self._shares[covered].sum()
            self._neutral = logsumexp(team.lean * score[covered], b=shares) / team.lean
        self.sampler = self._sampler(self._neutral)

    def drawn(self, walk: Callable[[RebalanceSampler], Floats], plain: Callable[[], Floats]) -> Floats:
        """``walk`` gives (m, records, n) weights, of which the last record counts. ``plain`` gives (m, n).

        Caps, short sales and the budget all bend the uncovered stocks' share. If it is further from the plain
        managers' than its standard error, the walk is made again with another score for them.
        """
        visited = walk(self.sampler)
        if not self._uncovered.any():
            return visited
        if not (solvent := (weights := plain())[weights.any(axis=1)]).size:
            return visited
        target, neutral, before = solvent @ self._uncovered, self._neutral, (np.nan, np.nan)
        low, high = self._score[self._covered].min(), self._score[self._covered].max()
        for _ in range(MOST_RETRIES):
            held = visited[:, -1] @ self._uncovered
            excess, error = held.mean() - target.mean(), np.sqrt(held.var() / len(held) + target.var() / len(target))
            if abs(excess) <= max(error, SHARE_TOLERANCE):
                break
            low, high = (low, neutral) if excess * self._team.lean > 0 else (neutral, high)
            secant = neutral - excess * (neutral - before[0]) / (excess - before[1] or np.nan)
            before, neutral = (neutral, excess), secant if low < secant < high else (low + high) / 2
            visited = walk(self._sampler(neutral))
        return visited

    def _sampler(self, neutral: float) -> RebalanceSampler:
        team, score = self._team, np.where(self._uncovered, neutral, self._score)
        shares = np.exp(team.lean * score - (team.lean * score).max()) * self._shares
        try:
            if team.law == "tilted":
                return RebalanceSampler(self._body, None, team.concentration * team.lean * score if team.lean else None)
            return RebalanceSampler(self._body, np.maximum(team.concentration * shares / shares.sum(), LEAST_ALPHA))
        except InputError as error:
            raise InputError(f"The managers of {team.mandate!r} cannot trade in {self._month}. {error}") from None


def _usual(lengths: list[WalkLength], average: Callable[[list[int]], Any]) -> WalkLength:
    """An average, since one pilot's estimate can be off by a factor of two."""
    return WalkLength(
        int(average([each.moves for each in lengths])), 2 * sum(each.is_mixed for each in lengths) >= len(lengths)
    )


def _seed(seed: int, team: Team, number: int, month: pd.Period) -> int:
    key = f"{seed}/{team.mandate}/{team.factor}/{team.lean}/{number}/{month}"
    return int.from_bytes(hashlib.sha256(key.encode()).digest()[:8])
