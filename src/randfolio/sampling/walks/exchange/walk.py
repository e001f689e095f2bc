"""The exchange walk: moves that trade weight between a few names. See docs/walks.md."""

from collections.abc import Sequence

import numpy as np

from randfolio.arrays import Floats
from randfolio.sampling.dirichlet import dirichlet
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.base import Chain, Walk
from randfolio.sampling.walks.exchange.basket_design import design_baskets
from randfolio.sampling.walks.exchange.baskets import run_baskets
from randfolio.sampling.walks.exchange.kernel import Setup, run_exchange, state_of
from randfolio.sampling.walks.exchange.lot_design import aimed, with_lots
from randfolio.sampling.walks.exchange.running_sums import arrays_of, sums_for
from randfolio.sampling.walks.exchange.setup import focused, rematched, set_up, trades_positions, tries_a_move
from randfolio.sampling.walks.exchange.tangents import under_tangents

CONDENSING_SWEEPS = 4
FIRST_MATCHINGS = 4  # which serve only until the names are rematched
MOST_DESIGNS = 4
# After these stretches of the warm-up the walk is fitted to the body, and takes a tangent plane if it would then spend
# this share of its time inside. Only a slow walk has six, and it mostly needs fewer moves under the plane.
LEAST_INSIDE_AT = {2: 0.5, 6: 0.2}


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
            self.trades.condense(chain)
        return chain

    def learn(self, visited: Sequence[Floats]) -> None:
        self.trades.learn(visited)

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        visited = np.empty((records, len(chain.point)))
        self.trades.run(chain, visited, thin)
        return visited


class _Pairs:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._lessons, self.inside_share = problem, rng, 0, 1.0
        self.setup = set_up(problem, rng, FIRST_MATCHINGS) if trades_positions(problem) else set_up(problem, rng)
        self._first = self.setup
        self.sweep = 400 // int(tries_a_move(problem).sum()) if self.setup.round_moves else problem.system.n

    def condense(self, chain: Chain) -> None:
        """Plain steps are the quickest way to empty most names."""
        if self.setup.round_moves:
            n = len(chain.point)
            _run_pairs(self.setup._replace(round_moves=0), chain, np.empty((1, n)), CONDENSING_SWEEPS * n)

    def learn(self, stretch: Sequence[Floats]) -> None:
        if not self.setup.round_moves:
            return
        self._lessons += 1
        problem, visited, rng = self._problem, np.stack(stretch), self._rng
        self.setup = focused(self.setup, visited)
        if least_inside := LEAST_INSIDE_AT.get(self._lessons):
            proposals = self.setup.proposals._replace(
                tries=self._first.proposals.tries, screen=self._first.proposals.screen
            )
            plain = rematched(self._first._replace(proposals=proposals), problem, visited, rng)
            loose, self.inside_share = under_tangents(plain, problem.system, visited, least_inside, rng)
            self.setup = with_lots(loose, visited, rng)
        self.setup = aimed(self.setup)

    def run(self, chain: Chain, visited: Floats, thin: int) -> None:
        """A point outside is not recorded, so points are looked at that much more often."""
        _run_pairs(self.setup, chain, visited, max(round(thin * self.inside_share), 1))


def _run_pairs(setup: Setup, chain: Chain, visited: Floats, thin: int) -> None:
    chain.state = np.uint64(run_exchange(state_of(chain.point, setup), setup, chain.state, visited, thin))


class _Baskets:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._designs = problem, rng, 0
        self._limits, self.sweep = arrays_of(problem.system, for_walk=True), problem.system.n // 4 + 1
        self._powers = problem.alpha - 1 if problem.is_dirichlet else np.empty(0)
        self.learn([np.array([problem.point, *(_scattered(problem, 0, rng) for _ in range(4))])])

    def learn(self, stretch: Sequence[Floats]) -> None:
        self._designs += 1
        if self._designs <= MOST_DESIGNS:
            seen = np.vstack([each[len(each) // 4 :] for each in stretch])
            self.baskets = design_baskets(self._problem, self._limits, seen, self._rng)

    def run(self, chain: Chain, visited: Floats, thin: int) -> None:
        limits, sums = self._limits, sums_for(self._limits)
        state = run_baskets(chain.point, limits, sums, self.baskets, self._powers, chain.state, visited, thin)
        chain.state = np.uint64(state)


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
