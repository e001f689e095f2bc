"""The exchange walk: moves that trade weight between a few names. See docs/walks.md."""

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.shapes import MANY_ROWS
from randfolio.sampling.dirichlet import dirichlet
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.base import Chain, Walk
from randfolio.sampling.walks.exchange.basket_design import design_baskets
from randfolio.sampling.walks.exchange.baskets import run_baskets
from randfolio.sampling.walks.exchange.kernel import Setup, run_exchange, state_of
from randfolio.sampling.walks.exchange.running_sums import arrays_of, sums_for
from randfolio.sampling.walks.exchange.setup import focused, rematched, set_up, trades_positions, tries_a_move

CONDENSING_SWEEPS = 4
FIRST_MATCHINGS = 4  # which serve only until the names are rematched
MOST_DESIGNS = 4
REMATCHED_AT = (2, 6)  # stretches of the warm-up. Only a slow walk has six


def trades_baskets(problem: Problem) -> bool:
    """Pairs do better under a 1-norm limit or many groups, and alone serve the size rules."""
    system, bands = problem.system, problem.system.rows.bands
    has_many_groups = len(bands) > MANY_ROWS and bands.is_group.any()
    return problem.alpha.min() >= 1 and not (system.rules or system.distances or has_many_groups)


class ExchangeWalk(Walk):
    """Trades only within groups, and so keeps their totals."""

    serves = frozenset({"quadratic", "distance", "rule", "special rule", "groups", "dirichlet"})
    least_alpha = 0.0

    def __init__(self, problem: Problem, rounding: str, rng: np.random.Generator) -> None:
        assert problem.groups is not None
        self._problem, self._rng, self._groups, self._lessons = problem, rng, problem.groups, 0
        self.setup: Setup | None = None
        if trades_baskets(problem):
            self._limits, self.sweep = arrays_of(problem.system, for_walk=True), problem.system.n // 4 + 1
            self.learn(np.array([[problem.point, *(self._scattered(0, rng) for _ in range(4))]]))
        else:
            self.setup = set_up(problem, rng, FIRST_MATCHINGS) if trades_positions(problem) else set_up(problem, rng)
            self.sweep = 400 // int(tries_a_move(problem).sum()) if self.setup.round_moves else problem.system.n

    @classmethod
    def cost(cls, problem: Problem) -> float:
        return int(tries_a_move(problem).sum()) / 8 if trades_positions(problem) else 1.0

    def start(self, number: int, rng: np.random.Generator) -> Chain:
        chain = Chain(self._scattered(number, rng), rng.integers(2**64, dtype=np.uint64))
        if self.setup and self.setup.round_moves:  # plain steps are the quickest way to empty most names
            plain, n = self.setup._replace(round_moves=0), len(chain.point)
            state = run_exchange(
                state_of(chain.point, plain), plain, chain.state, np.empty((1, n)), CONDENSING_SWEEPS * n
            )
            chain.state = np.uint64(state)
        return chain

    def learn(self, visited: Floats) -> None:
        self._lessons += 1
        if self.setup and self.setup.round_moves:
            self.setup = focused(self.setup, visited)
            if self._lessons in REMATCHED_AT:
                self.setup = rematched(self.setup, self._problem, visited, self._rng)
        elif not self.setup and self._lessons <= MOST_DESIGNS:
            seen = visited[:, visited.shape[1] // 4 :].reshape(-1, visited.shape[2])
            self.baskets = design_baskets(self._problem, self._limits, self._groups, seen, self._rng)

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        visited = np.empty((records, len(chain.point)))
        if self.setup:
            state = run_exchange(state_of(chain.point, self.setup), self.setup, chain.state, visited, thin)
        else:
            powers = self._problem.alpha - 1 if self._problem.is_dirichlet else np.empty(0)
            sums = sums_for(self._limits)
            state = run_baskets(chain.point, self._limits, sums, self.baskets, powers, chain.state, visited, thin)
        chain.state = np.uint64(state)
        return visited

    def _scattered(self, number: int, rng: np.random.Generator) -> Floats:
        """Most of the way from the centre to the boundary, towards a draw that ignores the limits."""
        problem = self._problem
        center, direction = problem.start(number), np.zeros(problem.system.n)
        for group in np.flatnonzero(np.bincount(self._groups) > 1):
            members = self._groups == group
            target = dirichlet(problem.alpha[members], 1, rng)[0]
            if problem.is_dirichlet:
                direction[members] = target * center[members].sum() - center[members]
            else:
                direction[members] = target - target.mean()
        return problem.system.towards(center, direction)
