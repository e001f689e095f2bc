"""The exchange walk: moves that trade weight between a few names. See docs/walk-internals.md."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from randfolio.arrays import Floats
from randfolio.sampling.dirichlet import dirichlet
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.base import Chain, Walk
from randfolio.sampling.walks.exchange.basket_design import design_baskets
from randfolio.sampling.walks.exchange.baskets import run_baskets
from randfolio.sampling.walks.exchange.kernel import run_pairs
from randfolio.sampling.walks.exchange.reassignment_design import aimed, with_reassignments
from randfolio.sampling.walks.exchange.running_sums import arrays_of, sums_for
from randfolio.sampling.walks.exchange.setup import (
    focus_of,
    rematched,
    set_up,
    trades_positions,
    tries_a_move,
    with_bursts,
)
from randfolio.sampling.walks.exchange.tangents import under_tangents

EMPTYING_SWEEPS = 4
FIRST_MATCHINGS = 4  # which serve only until the names are rematched
MOST_DESIGNS = 4


class Stage(NamedTuple):
    """What the walk on positions learns from a stretch of the warm-up, besides which names lag.

    If it ``refits``, it is fitted to the body afresh, and takes a tangent plane if it would then spend the share
    ``least_inside`` of its time inside.
    """

    refits: bool
    least_inside: float = 1.0


FOCUS, FIRST_FIT = Stage(refits=False), Stage(refits=True, least_inside=0.3)
LATE_FIT = Stage(refits=True, least_inside=0.2)  # a walk this slow mostly needs fewer moves under a plane
WARM_UP = (FOCUS, FIRST_FIT, FOCUS, FOCUS, FOCUS, LATE_FIT)  # and FOCUS from then on


def trades_baskets(problem: Problem) -> bool:
    """Pairs do better under a 1-norm limit, and alone serve the size rules and the groups that are set apart."""
    system = problem.system
    return problem.alpha.min() >= 1 and not (
        system.rules or system.distances or system.rows.bands.is_one_of_many_groups.any()
    )


class ExchangeWalk(Walk):
    """Trades only within groups, and so keeps their totals."""

    serves = frozenset({"quadratic", "distance", "rule", "special rule", "groups", "dirichlet"})
    least_alpha = 0.0

    def __init__(self, problem: Problem, rounding: str, rng: np.random.Generator) -> None:
        self._problem = problem
        self.trades = _Baskets(problem, rng) if trades_baskets(problem) else _Pairs(problem, rng)
        self.sweep = self.trades.sweep

    @classmethod
    def cost(cls, problem: Problem) -> float:
        return int(tries_a_move(problem).sum()) / 8 if trades_positions(problem) else 1.0

    def start(self, number: int, rng: np.random.Generator) -> Chain:
        chain = Chain(_scattered(self._problem, number, rng), rng.integers(2**64, dtype=np.uint64))
        if isinstance(self.trades, _Pairs):
            self.trades.make_sparse(chain)
        return chain

    def learn(self, visited: Sequence[Floats]) -> None:
        self.trades.learn(visited)

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        return self.trades.advance(chain, records, thin)


class _Pairs:
    """``_plain`` has no tangent plane and no reassignments, ``_fitted`` may have, and ``setup`` may add bursts."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._stages, self.inside_share = problem, rng, iter(WARM_UP), 1.0
        self._plain = set_up(problem, rng, FIRST_MATCHINGS) if trades_positions(problem) else set_up(problem, rng)
        self.setup = self._fitted = self._plain
        self.sweep = 400 // int(tries_a_move(problem).sum()) if self.setup.round_moves else problem.system.n

    def make_sparse(self, chain: Chain) -> None:
        """Plain steps are the quickest way to empty most names."""
        if self.setup.round_moves:
            run_pairs(self.setup._replace(round_moves=0), chain, 1, EMPTYING_SWEEPS * len(chain.point))

    def learn(self, stretch: Sequence[Floats]) -> None:
        if not self.setup.round_moves:
            return
        problem, visited, rng, stage = self._problem, np.stack(stretch), self._rng, next(self._stages, FOCUS)
        focus = focus_of(self.setup, visited)
        self._plain, fitted = self._plain.proposing(**focus), self._fitted.proposing(**focus)
        if stage.refits:
            matched = rematched(self._plain, problem, visited, rng)
            loose, self.inside_share = under_tangents(matched, problem.system, visited, stage.least_inside, rng)
            fitted = with_reassignments(loose, visited, rng)
        self._fitted = aimed(fitted)
        self.setup = with_bursts(self._fitted, visited)

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        """A point outside is not recorded, so points are looked at that much more often."""
        return run_pairs(self.setup, chain, records, max(round(thin * self.inside_share), 1))


class _Baskets:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._designs_left = problem, rng, MOST_DESIGNS
        self._limits, self.sweep = arrays_of(problem.system, for_walk=True), problem.system.n // 4 + 1
        self._powers = problem.alpha - 1 if problem.is_dirichlet else np.empty(0)
        self.learn([np.array([problem.point, *(_scattered(problem, 0, rng) for _ in range(4))])])

    def learn(self, stretch: Sequence[Floats]) -> None:
        if self._designs_left:
            self._designs_left -= 1
            seen = np.vstack([each[len(each) // 4 :] for each in stretch])
            self.baskets = design_baskets(self._problem, self._limits, seen, self._rng)

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        limits, sums, visited = self._limits, sums_for(self._limits), np.empty((records, len(chain.point)))
        slopes = np.empty_like(sums.loads)
        state = run_baskets(chain.point, limits, sums, self.baskets, self._powers, slopes, chain.state, visited, thin)
        chain.state = np.uint64(state)
        return visited


def _scattered(problem: Problem, number: int, rng: np.random.Generator) -> Floats:
    """Most of the way from the centre to the boundary, towards a draw that ignores the limits."""
    assert problem.groups is not None
    center, direction = problem.start(number), np.zeros(problem.system.n)
    for group in np.unique(problem.groups[problem.movable]):
        members = problem.groups == group
        target = dirichlet(problem.alpha[members], 1, rng)[0]
        if problem.is_dirichlet:
            direction[members] = target * center[members].sum() - center[members]
        else:
            direction[members] = target - target.mean()
    return problem.system.towards(center, direction)
