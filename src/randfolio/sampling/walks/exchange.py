"""The pair-exchange walk: Gibbs steps that move weight between two names. See docs/walks.md."""

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.shapes import ROUNDING
from randfolio.sampling.dirichlet import dirichlet
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.base import Chain, Walk
from randfolio.sampling.walks.exchange_kernel import run_exchange
from randfolio.sampling.walks.oracles import rule_table
from randfolio.sampling.walks.partners import choose_partners


class ExchangeWalk(Walk):
    """Trades only within groups, and so keeps their totals."""

    serves = frozenset({"quadratic", "distance", "rule", "groups", "dirichlet"})
    least_alpha = 0.0

    def __init__(self, problem: Problem, rounding: str, rng: np.random.Generator) -> None:
        system, self._problem, self.sweep = problem.system, problem, problem.system.n
        assert problem.groups is not None
        _, self._groups, sizes = np.unique(problem.groups, return_inverse=True, return_counts=True)
        self._can_move = sizes[self._groups] > 1
        moving_sizes = np.where(sizes > 1, sizes, 0)
        starts = np.where(sizes > 1, np.cumsum(moving_sizes) - sizes, -1)
        order = np.argsort(self._groups, kind="stable")
        n, ellipsoids, bands = system.n, system.ellipsoids, system.rows.take(system.rows.lower < system.rows.upper)
        self._arguments = (
            problem.alpha,
            problem.is_dirichlet,
            system.lower,
            system.upper,
            np.ascontiguousarray(bands.matrix.T),
            bands.lower,
            bands.upper,
            np.array([each.matrix / each.limit for each in ellipsoids]).reshape(-1, n, n),
            np.array([each.center for each in ellipsoids]).reshape(-1, n),
            np.array([each.center for each in system.distances]).reshape(-1, n),
            # Under a tiny alpha many portfolios can share one distance, so rounding must not decide on them.
            np.array([each.limit * (1 + ROUNDING) for each in system.distances]),
            rule_table(system),
            choose_partners(system, problem.alpha, self._groups, rng),
            order[self._can_move[order]],
            starts[self._groups],
            sizes[self._groups],
        )

    @classmethod
    def cost(cls, problem: Problem) -> float:
        return 1.0

    def start(self, number: int, rng: np.random.Generator) -> Chain:
        """Start most of the way from the centre to the boundary, towards a draw that ignores the limits."""
        problem = self._problem
        center, direction = problem.start(number), np.zeros(problem.system.n)
        for group in np.unique(self._groups[self._can_move]):
            members = self._groups == group
            target = dirichlet(problem.alpha[members], 1, rng)[0]
            if problem.is_dirichlet:
                direction[members] = target * center[members].sum() - center[members]
            else:
                direction[members] = target - target.mean()
        return Chain(problem.system.towards(center, direction), rng.integers(2**64, dtype=np.uint64))

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        visited = np.empty((records, self._problem.system.n))
        chain.state = np.uint64(run_exchange(chain.point, chain.state, visited, thin, *self._arguments))
        return visited
