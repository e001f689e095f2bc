"""Exact draws for `sample`: from a simple set that holds the body, keeping those that fall inside."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.frame import Frame, unit_ball_frame, whitened
from randfolio.sampling.dirichlet import dirichlet, held_names
from randfolio.sampling.exact.shapes import unit_ball, unit_sphere
from randfolio.sampling.moments import GROUPS, MomentSums, SimplexMoments
from randfolio.sampling.problem import Problem

BATCH_ENTRIES = 2_000_000
TRIAL_ACCEPTANCES = 12


@dataclass(frozen=True)
class Proposal:
    """``draw(count, rng)`` gives at most ``count`` portfolios that follow the target law on a larger set."""

    draw: Callable[[int, np.random.Generator], Floats]
    is_tight: bool = False  # the set is the body itself
    moments: Callable[[], SimplexMoments] | None = None  # on that set, in closed form


def proposals(problem: Problem) -> Iterator[Proposal]:
    system = problem.system
    if system.surface:
        return _surfaces(problem)
    if "zeros" in problem.features:
        return _faces(problem)
    if problem.pull:
        return _gaussians(problem)
    sources = [_simplices] if problem.is_dirichlet else [_simplices, _ellipsoids, _boxes]
    return (proposal for source in sources for proposal in source(problem))


def tight_proposal(problem: Problem) -> Proposal | None:
    system = problem.system
    limits = len(system.norms) + len(system.rules) + (system.rows.lower < system.rows.upper).sum()
    return next((each for each in proposals(problem) if each.is_tight), None) if limits <= 1 else None


def best_proposal(problem: Problem, rng: np.random.Generator, trials: int) -> Proposal:
    """The one that a trial accepts most often."""
    found = list(proposals(problem))
    return found[0] if len(found) == 1 else max(found, key=lambda each: _accepted(problem, each, trials, rng))


def is_worthwhile(problem: Problem, rng: np.random.Generator, wanted: float, most: int | None) -> bool:
    """Whether one of the first ``most`` proposals is accepted at the ``wanted`` rate. A hopeless trial ends early."""
    trials = math.ceil(TRIAL_ACCEPTANCES / 4 / wanted)
    for each in islice(proposals(problem), most):
        found = _accepted(problem, each, trials, rng)
        if found and found + _accepted(problem, each, 3 * trials, rng) >= TRIAL_ACCEPTANCES:
            return True
    return False


def _accepted(problem: Problem, proposal: Proposal, trials: int, rng: np.random.Generator) -> int:
    return len(problem.system.select(proposal.draw(trials, rng)))


def reject(
    problem: Problem, proposal: Proposal, count: int, budget: int, rng: np.random.Generator
) -> tuple[Floats, int]:
    """The accepted draws and the number proposed. Stops short of ``count`` once ``budget`` plainly cannot do."""
    kept, found, tried = [], 0, 0
    while found < count and tried < budget:
        expected = 1.1 * (count - found) * (tried + 1) / (found + 1)
        batch = min(math.ceil(expected) + 10, max(BATCH_ENTRIES // problem.system.n, 1), budget - tried)
        kept.append(problem.system.select(proposal.draw(batch, rng)))
        found, tried = found + len(kept[-1]), tried + batch
        if (found + 4 * math.sqrt(found) + 12) / tried * budget < count:  # far above the true rate
            break
    return np.concatenate(kept)[:count], tried


def sum_more(problem: Problem, proposal: Proposal, sums: MomentSums, proposals: int, rng: np.random.Generator) -> None:
    """Add to the sums all that is accepted of so many proposals."""
    most = max(BATCH_ENTRIES // problem.system.n, 1)
    for first in range(0, proposals, most):
        weights = proposal.draw(min(most, proposals - first), rng)
        deal(weights if proposal.is_tight else problem.system.select(weights), sums)


def deal(weights: Floats, sums: MomentSums) -> None:
    """Independent draws go to the groups in turn."""
    turn = int(sums.counts.sum())
    for first in range(GROUPS):
        sums.add(turn + first, weights[first::GROUPS])


def _only_limits(problem: Problem, ellipsoids: int = 0, rules: int = 0) -> bool:
    system = problem.system
    has_bands = (system.rows.lower < system.rows.upper).any()
    return not has_bands and not system.distances and (len(system.ellipsoids), len(system.rules)) == (ellipsoids, rules)


def _simplices(problem: Problem) -> Iterator[Proposal]:
    """A simplex for each group: above the lower bounds, or under the uniform law also below the caps."""
    system, groups = problem.system, problem.groups
    if groups is None:
        return
    free = system.free
    members = [groups == group for group in np.unique(groups[free])]
    if problem.is_dirichlet:
        corners = [(np.where(free, 0.0, system.lower), system.upper, not system.lower[free].any())]
    else:
        corners = [(system.lower, system.upper, True), (system.upper, system.lower, True)]
    for corner, far_side, fits in corners:
        if not np.isfinite(corner).all():
            continue

        def draw(count: int, rng: np.random.Generator, corner: Floats = corner) -> Floats:
            weights = np.tile(corner, (count, 1))
            for group in members:
                weights[:, group] += (problem.point - corner)[group].sum() * dirichlet(problem.alpha[group], count, rng)
            return weights

        spare = np.abs(np.bincount(groups, problem.point - corner)[groups])
        is_clear = (np.abs(far_side - corner)[free] >= spare[free]).all()
        is_tight = bool(fits and is_clear and _only_limits(problem))
        yield Proposal(draw, is_tight, partial(_simplex_moments, problem, groups, corner))


def _simplex_moments(problem: Problem, groups: Ints, corner: Floats) -> SimplexMoments:
    spare, alpha = (np.bincount(groups, each)[groups] for each in (problem.point - corner, problem.alpha))
    shares = problem.alpha / alpha * problem.system.free
    return SimplexMoments(corner + spare * shares, spare**2 * shares / (alpha + 1), groups)


def _faces(problem: Problem) -> Iterator[Proposal]:
    system = problem.system
    if problem.features.keys() & {"oblique", "groups"}:
        return
    free, pinned = np.flatnonzero(system.free), np.where(system.free, 0.0, system.lower)
    held = int(np.count_nonzero(problem.starts[0][free]))
    spare, floors = problem.point[free].sum(), np.minimum(system.lower[free], 0)
    # With short sales a face's volume depends on its floors, so all must share the lowest.
    floor = floors.min()
    if floor == -np.inf:
        return

    def draw(count: int, rng: np.random.Generator) -> Floats:
        names: Ints = free[held_names(problem.alpha[free], held, count, rng)]
        weights = np.tile(pinned, (count, 1))
        np.put_along_axis(
            weights, names, floor + (spare - held * floor) * dirichlet(problem.alpha[names], count, rng), 1
        )
        return weights

    is_clear = not system.lower[free].any() and np.isinf(system.upper[free]).all()
    yield Proposal(draw, bool(is_clear and _only_limits(problem, rules=1)))


def _is_unbounded_box(problem: Problem) -> bool:
    system = problem.system
    return bool(np.isinf([system.lower[system.free], system.upper[system.free]]).all())


def _in_frame(frame: Frame, law: Callable[[int, int, np.random.Generator], Floats], is_tight: bool) -> Proposal:
    return Proposal(lambda count, rng: frame.weights(law(frame.dimension, count, rng)), is_tight)


def _ellipsoids(problem: Problem) -> Iterator[Proposal]:
    for ellipsoid in problem.system.ellipsoids:
        if frame := unit_ball_frame(problem.frame, ellipsoid):
            yield _in_frame(frame, unit_ball, _is_unbounded_box(problem) and _only_limits(problem, ellipsoids=1))


def _surfaces(problem: Problem) -> Iterator[Proposal]:
    assert problem.system.surface is not None
    if problem.features.keys() & {"dirichlet", "gaussian", "zeros"}:
        return
    if frame := unit_ball_frame(problem.frame, problem.system.surface):
        yield _in_frame(frame, unit_sphere, _is_unbounded_box(problem) and _only_limits(problem))


def _gaussians(problem: Problem) -> Iterator[Proposal]:
    assert problem.pull is not None
    if found := whitened(problem.frame, problem.pull.unit_root, problem.pull.center):
        yield _in_frame(found[0], lambda dimension, count, rng: rng.standard_normal((count, dimension)), False)


def _boxes(problem: Problem) -> Iterator[Proposal]:
    """Draw the most tightly bounded weights evenly, and let the equalities settle the rest."""
    from scipy.linalg import qr

    system, frame = problem.system, problem.frame
    widths = np.where(system.free, system.upper - system.lower, np.inf)
    drawn = qr((frame.basis / widths[:, None]).T, mode="r", pivoting=True)[1][: frame.dimension]
    if np.isfinite(widths[drawn]).all() and np.linalg.matrix_rank(frame.basis[drawn], tol=1e-9) == frame.dimension:
        inverse = np.linalg.inv(frame.basis[drawn])
        box = frame.moved(inverse @ (system.lower - frame.origin)[drawn], inverse * widths[drawn])
        is_tight = frame.dimension == system.free.sum() and _only_limits(problem)
        yield _in_frame(box, lambda dimension, count, rng: rng.random((count, dimension)), bool(is_tight))
