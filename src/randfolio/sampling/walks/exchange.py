"""The pair-exchange walk: Gibbs steps that move weight between two names. See docs/sampling.md."""

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.errors import InputError
from randfolio.geometry.simplify import ROUNDING
from randfolio.geometry.system import System
from randfolio.sampling.driver import Chain
from randfolio.sampling.exact import dirichlet
from randfolio.sampling.walks.exchange_kernel import run_exchange
from randfolio.sampling.walks.partners import choose_partners

RESOLVABLE_ALPHA = 0.5  # weights with this total alpha are all under 1e-16 about once in 1e8 draws


class ExchangeWalk:
    """Draws from Dirichlet(``alpha``) cut to ``system``, keeping each group's total as in ``center``.

    An ``alpha`` of all ones is the uniform law, which also covers negative weights.
    """

    def __init__(self, system: System, center: Floats, groups: Ints, alpha: Floats, rng: np.random.Generator) -> None:
        self._system, self._center, self._alpha = system, center, alpha
        self._uniform = bool((alpha == 1).all())
        _, self._groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        self._can_move = sizes[self._groups] > 1
        self._refuse_unresolvable_rows()
        moving_sizes = np.where(sizes > 1, sizes, 0)
        starts = np.where(sizes > 1, np.cumsum(moving_sizes) - sizes, -1)
        order = np.argsort(self._groups, kind="stable")
        n, ellipsoids = system.n, system.ellipsoids
        self._arguments = (
            alpha,
            not self._uniform,
            system.lower,
            system.upper,
            np.ascontiguousarray(system.rows.matrix.T),
            system.rows.lower,
            system.rows.upper,
            np.array([each.matrix / each.limit for each in ellipsoids]).reshape(-1, n, n),
            np.array([each.center for each in ellipsoids]).reshape(-1, n),
            choose_partners(system, alpha, self._groups, rng),
            order[self._can_move[order]],
            starts[self._groups],
            sizes[self._groups],
        )

    def start(self, rng: np.random.Generator) -> Chain:
        """Start most of the way from the centre to the boundary, towards a draw that ignores the limits."""
        direction = np.zeros(self._system.n)
        for group in np.unique(self._groups[self._can_move]):
            members = self._groups == group
            target = dirichlet(self._alpha[members], 1, rng)[0]
            if self._uniform:
                direction[members] = target - target.mean()
            else:
                direction[members] = target * self._center[members].sum() - self._center[members]
        point = self._center + 0.9 * self._system.reach(self._center, direction) * direction
        return Chain(point, rng.integers(2**64, dtype=np.uint64))

    def advance(self, chain: Chain, records: int, thin: int) -> Floats:
        visited = np.empty((records, self._system.n))
        chain.state = np.uint64(run_exchange(chain.point, chain.state, visited, thin, *self._arguments))
        return visited

    def _refuse_unresolvable_rows(self) -> None:
        """Refuse a row such as w1 >= w2 when its outcome is often settled below rounding error."""
        rows, system = self._system.rows, self._system
        for coefficients, lower, upper, name in zip(rows.matrix, rows.lower, rows.upper, rows.names, strict=True):
            for limit in (lower, upper):
                deciding = np.abs(coefficients - limit) > ROUNDING
                can_vanish = (system.lower[deciding] == 0).all() and system.upper[~deciding].sum() >= 1
                if can_vanish and self._alpha[deciding].sum() < RESOLVABLE_ALPHA:
                    raise InputError(
                        f"{name!r} compares weights that are often all below rounding error under this "
                        "alpha, so the walk cannot get its law right. Move its limit by a small margin, "
                        "such as 1e-6, or raise alpha."
                    )
