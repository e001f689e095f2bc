"""Walk under the plane that touches a variance cap, and record only the points that are under the cap itself.

Keeping up a dense quadratic's gradient takes longer than all else in a trade, while a plane is one more row. The set
under the plane holds the body, and a chain that is watched only while it is inside a set has the law cut to that set.
"""

from dataclasses import replace

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.shapes import Ellipsoid, Rows
from randfolio.geometry.system import System
from randfolio.sampling.walks.exchange import running_sums
from randfolio.sampling.walks.exchange.kernel import Setup, run_exchange, state_of
from randfolio.sampling.walks.exchange.screen import screen_of
from randfolio.sampling.walks.sparse_loads import sparse_form

TRIAL_RECORDS = 30  # of each chain, a round apart


def under_tangents(
    setup: Setup, system: System, visited: Floats, least_inside: float, rng: np.random.Generator
) -> tuple[Setup, float]:
    """The set-up to walk with, and the share of its points that are inside. ``visited`` is (chains, records, n)."""
    is_long = system.n >= running_sums.LONG_GRADIENT
    caps = [each for each in system.ellipsoids if is_long and each.specific is None and not each.center.any()]
    if not caps:
        return setup, 1.0
    mean = visited[:, visited.shape[1] // 2 :].mean(axis=(0, 1))
    rows = Rows.joined([system.rows, *(_tangent(each, mean) for each in caps)])
    others = tuple(each for each in system.ellipsoids if each not in caps)
    limits = running_sums.arrays_of(replace(system, rows=rows, ellipsoids=others), for_walk=True)
    loose = setup._replace(
        limits=limits, proposals=setup.proposals._replace(screen=screen_of(limits, np.abs(mean).sum()))
    )

    shapes = np.array([each.matrix / each.limit for each in caps])
    trial = np.empty((len(visited), TRIAL_RECORDS, system.n))
    for start, records, state in zip(
        visited[:, -1], trial, rng.integers(2**64, size=len(trial), dtype=np.uint64), strict=True
    ):
        run_exchange(state_of(start.copy(), loose), loose, state, records, setup.round_moves)
    settled = trial[:, TRIAL_RECORDS // 4 :].reshape(-1, system.n)
    inside = float(np.all([sparse_form(settled, each, 1e-9) <= 1 for each in shapes], axis=0).mean())
    if inside < least_inside:
        return setup, 1.0
    return loose._replace(limits=limits._replace(unwalked=shapes)), inside


def _tangent(cap: Ellipsoid, towards: Floats) -> Rows:
    """By Cauchy and Schwarz, every point under the cap meets this row."""
    pushed = cap.times(towards)
    return Rows.single(pushed / np.sqrt(max(float(towards @ pushed), 1e-300) * cap.limit), -np.inf, 1.0, cap.name)
