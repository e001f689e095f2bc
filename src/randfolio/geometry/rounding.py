"""Frames in which a thin body looks round. They change a walk's speed, never its law."""

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.frame import Frame
from randfolio.geometry.programs import Walls
from randfolio.geometry.shapes import Ellipsoid
from randfolio.geometry.system import System

MOST_STEPS = 60


def facets(system: System, frame: Frame) -> tuple[Floats, Floats]:
    """The bounds and rows as ``normals @ y <= slacks``, (m, d) and (m,)."""
    walls = Walls(system)
    normals, real = np.vstack([frame.basis, system.rows.matrix @ frame.basis]), walls.units > 0
    return np.vstack([-normals, normals])[real], walls.slacks(frame.origin)[real]


def barrier_frame(system: System, frame: Frame, powers: Floats, pull: Ellipsoid | None) -> Frame:
    """Centre on the peak of the log barrier plus the log density, and make its curvature the identity.

    The density is the product of the weights to ``powers`` (n,), none negative, times exp(-load / 2) of ``pull``.
    Afterwards each coordinate has a standard deviation near 1.
    """

    def height(point: Floats) -> float:
        walls, held = Walls(system), powers > 0
        rooms = np.r_[walls.slacks(point)[walls.units > 0], [1 - each.load(point) for each in system.ellipsoids]]
        if (rooms <= 0).any():
            return -np.inf
        return np.log(rooms).sum() + powers[held] @ np.log(point[held]) - (pull.load(point) / 2 if pull else 0)

    for _ in range(MOST_STEPS):
        factor, residuals = _curvature(system, frame, powers, pull, np.ones(len(system.ellipsoids)))
        triangle = np.asarray(np.linalg.qr(np.column_stack([factor, residuals]), mode="r"))[: frame.dimension]
        ascent = -triangle[:, -1]
        frame = frame.moved(np.zeros(frame.dimension), np.linalg.inv(triangle[:, :-1]))
        if ascent @ ascent < 0.1:
            break
        direction, before = frame.basis @ ascent, height(frame.origin)
        steps = min(1.0, 0.9 * system.reach(frame.origin, direction)) / 2.0 ** np.arange(30)
        step = next((each for each in steps if height(frame.origin + each * direction) > before), 0.0)
        frame = Frame(frame.origin + step * direction, frame.basis)
        if step < 1e-3:  # a distance limit, which is not in the barrier, is in the way
            break

    # Most of an ellipsoid's volume lies near its boundary, where the barrier curves far more than at the centre.
    stiffness = np.ones(len(system.ellipsoids))
    for _ in range(8 if system.ellipsoids else 1):
        factor, _ = _curvature(system, frame, powers, pull, stiffness)
        values, vectors = np.linalg.eigh(factor.T @ factor)
        frame = frame.moved(np.zeros(frame.dimension), vectors / np.sqrt(values))
        for place, each in enumerate(system.ellipsoids):
            spread = np.square(each.unit_root @ frame.basis).sum() / (1 - each.load(frame.origin))
            stiffness[place] = 1 + stiffness[place] * spread
    return frame


def _curvature(
    system: System, frame: Frame, powers: Floats, pull: Ellipsoid | None, stiffness: Floats
) -> tuple[Floats, Floats]:
    """A matrix F and a vector r: minus the barrier's Hessian is F.T @ F, and minus its gradient F.T @ r."""
    point, basis, held = frame.origin, frame.basis, powers > 0
    normals, slacks = facets(system, frame)
    parts = [
        (normals / slacks[:, None], np.ones(len(slacks))),
        (basis[held] * (np.sqrt(powers[held]) / point[held])[:, None], -np.sqrt(powers[held])),
    ]
    for each, stiff in zip(system.ellipsoids, stiffness, strict=True):
        root, offset = each.unit_root @ basis, each.unit_root @ (point - each.center)
        room = 1 - offset @ offset
        parts += [(root * np.sqrt(2 * stiff / room), np.zeros(len(root))), (2 * offset[None] @ root / room, np.ones(1))]
    # In a 1-norm ball, each of n coordinates has a deviation of about √2 / n of the radius.
    parts += [(basis * system.n / (np.sqrt(2) * each.limit), np.zeros(system.n)) for each in system.distances]
    if pull:
        parts.append((pull.unit_root @ basis, pull.unit_root @ (point - pull.center)))
    return np.vstack([matrix for matrix, _ in parts]), np.concatenate([residuals for _, residuals in parts])


def john_frame(system: System, frame: Frame) -> Frame:
    """The frame in which the largest ellipsoid inside the bounds and rows is the unit ball.

    A quadratic counts as the box around it, which has the same John ellipsoid. Start from a `barrier_frame`.
    """
    parts = [facets(system, frame)]
    for each in system.ellipsoids:
        root, offset = each.unit_root @ frame.basis, each.unit_root @ (frame.origin - each.center)
        axes = np.linalg.svd(root, full_matrices=False)[0].T
        parts += [(sign * axes @ root, 1 - sign * axes @ offset) for sign in (1, -1)]
    normals = np.vstack([normals / slacks[:, None] for normals, slacks in parts])
    sizes = np.linalg.norm(normals, axis=1)
    return frame.moved(*_john_ellipsoid(normals[sizes > 1e-6 * sizes.max()]))


def _john_ellipsoid(normals: Floats) -> tuple[Floats, Floats]:
    """The centre and shape for ``normals @ y <= 1``, by Newton's method on the optimality conditions.

    This is the primal-dual method of Zhang and Gao. As a semi-definite program the problem has d² variables,
    which a general solver cannot handle beyond a few dozen assets.
    """
    count, dimension = normals.shape
    centre, prices, gaps = np.zeros(dimension), np.full(count, 4.0), np.full(count, 0.5)
    for _ in range(MOST_STEPS):
        shape = np.linalg.inv(normals.T @ (prices[:, None] * normals))
        cross = normals @ shape @ normals.T
        extents = np.sqrt(np.diag(cross))
        balance, fit = normals.T @ (prices * extents), normals @ centre + extents + gaps - 1
        if max(np.abs(balance).max(), np.abs(fit).max(), np.mean(prices * gaps)) < 1e-5:
            break
        wanted = 0.2 * np.mean(prices * gaps) / prices - gaps
        response = -(cross**2) / (2 * extents[:, None])  # of the extents to the prices
        solved = np.linalg.solve(response - np.diag(gaps / prices), np.column_stack([normals, -fit - wanted]))
        coupled = normals.T @ (extents[:, None] * solved + prices[:, None] * (response @ solved))
        shift = np.linalg.solve(coupled[:, :-1], balance + coupled[:, -1])
        repricing = solved[:, -1] - solved[:, :-1] @ shift
        closing = wanted - gaps * repricing / prices
        shrinking = np.r_[-repricing / prices, -closing / gaps, normals @ shift / (1 - normals @ centre)]
        step = 0.75 / max(shrinking.max(), 0.75)
        centre, prices, gaps = centre + step * shift, prices + step * repricing, gaps + step * closing
    values, vectors = np.linalg.eigh(shape)
    return centre, vectors * np.sqrt(values)
