"""One body and one law, at which any number of managers trade."""

from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import InputError
from randfolio.geometry.body import Body
from randfolio.sampling.diagnostics import Monitor
from randfolio.sampling.problem import pose
from randfolio.sampling.rebalancing.kernel import walk_all
from randfolio.sampling.rebalancing.starts import starts_for, with_budget
from randfolio.sampling.walks.exchange.kernel import Setup, state_of
from randfolio.sampling.walks.exchange.running_sums import arrays_of
from randfolio.sampling.walks.exchange.setup import CANDIDATE_SLOTS, listed_by, set_up
from randfolio.sampling.walks.exchange.umbrella_design import with_umbrellas
from randfolio.sampling.walks.exchange.walk import ExchangeWalk

TRIES_A_MOVE = (8, 20, 0, 4, 0, 5, 6)  # by the kinds of positions.py. Under a spent budget, swaps do most of the work
ROUND_MOVES, ROUND_SWEEP = 32, 10
MOST_CANDIDACY = 0.05  # a name with a larger alpha is usually held already


class RebalanceSampler:
    """The law is Dirichlet(``alpha``) or uniform, or has the density exp(``tilt`` @ w), cut to the body.

    All is in units of the body's budget, and a manager's ``reach`` is a 1-norm: twice the one-way turnover. No method
    changes the object, so threads may share it, and no row's result depends on the other rows.
    """

    def __init__(self, body: Body, alpha: ArrayLike | None, tilt: Floats | None = None) -> None:
        self.problem = problem = pose(body, alpha, None)
        if reason := ExchangeWalk.refusal(problem):
            raise InputError(
                f"Rebalancing trades between pairs of assets, and {reason}. Give an equality a band, and MaxHoldings a "
                "small `above`, such as 1e-4."
            )
        rng = np.random.default_rng(0)
        setup, n = set_up(replace(problem, system=with_budget(problem.system)), rng), problem.system.n
        round_moves, self.sweep = (max(ROUND_MOVES, n // 40), ROUND_SWEEP) if setup.round_moves else (0, n)
        shares = np.minimum(problem.alpha, MOST_CANDIDACY) * (setup.proposals.group >= 0)
        candidates, _ = listed_by(shares, CANDIDATE_SLOTS * n)
        self._held_slots = len(candidates)  # as many again are each manager's own
        proposals = setup.proposals._replace(
            candidates=np.tile(candidates, 2), tries=round_moves * np.array(TRIES_A_MOVE)
        )
        self._setup = setup._replace(
            proposals=proposals,
            round_moves=round_moves,
            tilt=setup.tilt if tilt is None else tilt,
            watched=setup.watched[:0],
        )
        self._monitor = Monitor(problem.system, problem.alpha if problem.is_dirichlet else problem.point, rng)
        self._pull = np.log(problem.alpha) if tilt is None else tilt

    def under_umbrellas(self) -> "RebalanceSampler":
        """The same law, by a walk whose moves take several times as long and carry names of a tiny alpha much further.

        Such a name is seldom a candidate, so it now is by its weight at the body's centre, which is large if the limits
        need it.
        """
        setup, other = with_umbrellas(self._setup), copy(self)
        if setup.umbrellas.turns:
            needed = np.square(self.problem.point / setup.umbrellas.tops) * (setup.umbrellas.heights > 0)
            more, _ = listed_by(needed, self._held_slots)
            other._setup = setup.proposing(candidates=np.r_[setup.proposals.candidates, more])
        return other

    def starts(self, holdings: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """See `starts_for`."""
        limits = arrays_of(with_budget(self.problem.system))  # the repair takes every row alike
        return starts_for(self.problem, limits, self._setup.proposals.group, holdings, reach)

    def walk(
        self, starts: Floats, holdings: Floats, reach: Floats, states: np.ndarray, records: int, thin: int
    ) -> Floats:
        """(m, records, n): the weights after every ``thin`` moves. The generators' ``states`` move on in place."""
        setup, visited = self._own_setup(), np.empty((len(starts), records, starts.shape[1]))
        chain = state_of(np.empty(starts.shape[1]), setup)
        starts, holdings, reach = map(np.ascontiguousarray, (starts, holdings, reach))
        walk_all(
            starts,
            holdings,
            reach,
            states,
            chain,
            setup,
            self._held_slots,
            self._setup.umbrellas.heights,
            visited,
            thin,
        )
        return visited

    def statistics(self, weights: Floats, held: Floats) -> Floats:
        """(draws, n) to (draws, statistics): those of `Monitor`, the turnover, and what the law pulls towards."""
        return np.column_stack([self._monitor(weights), np.abs(weights - held).sum(axis=1), weights @ self._pull])

    def _own_setup(self) -> Setup:
        """With copies of what changes from one manager to the next."""
        limits, proposals = self._setup.limits, self._setup.proposals
        limits = limits._replace(
            distance_centers=limits.distance_centers.copy(), distance_limits=limits.distance_limits.copy()
        )
        own = {name: getattr(proposals, name).copy() for name in ("candidates", "chance", "group")}
        umbrellas = self._setup.umbrellas
        umbrellas = umbrellas._replace(
            **{name: getattr(umbrellas, name).copy() for name in ("heights", "names", "groups")}
        )
        return self._setup._replace(limits=limits, umbrellas=umbrellas).proposing(**own)
