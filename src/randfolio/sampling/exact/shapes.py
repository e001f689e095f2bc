"""Uniform points in shapes that have an exact method."""

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Seed
from randfolio.errors import InputError
from randfolio.geometry.body import Body, interior_of, system_of
from randfolio.geometry.constraints import Quadratic
from randfolio.geometry.frame import null_frame
from randfolio.geometry.inputs import finite, numbers, whole
from randfolio.geometry.labels import axes_of, labels_among
from randfolio.geometry.parsing import parse_ellipsoid
from randfolio.geometry.rounding import barrier_frame, facets

MOST_DIMENSIONS = 7  # the number of simplices grows faster than exponentially
MOST_WALLS = 40


def unit_sphere(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    points = rng.standard_normal((count, dimension))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def unit_ball(dimension: int, count: int, rng: np.random.Generator) -> Floats:
    return unit_sphere(dimension, count, rng) * rng.random((count, 1)) ** (1 / dimension)


def sphere(n: int, count: int, seed: Seed = None) -> Floats:
    """Draw uniform points of length 1.

    Parameters
    ----------
    n : int
        The number of dimensions.
    count : int
        The number of points.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        A point in each row. There is no budget.

    Examples
    --------
    >>> import randfolio as rf
    >>> (rf.exact.sphere(5, 3, seed=1) ** 2).sum(axis=1).round(9)
    array([1., 1., 1.])
    """
    return unit_sphere(whole("n", n, 1), whole("count", count, 1), np.random.default_rng(seed))


def ball(n: int, count: int, seed: Seed = None) -> Floats:
    """Draw uniform points of length at most 1.

    Parameters
    ----------
    n : int
        The number of dimensions.
    count : int
        The number of points.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        A point in each row. There is no budget.

    Examples
    --------
    >>> import randfolio as rf
    >>> (rf.exact.ball(5, 3, seed=1) ** 2).sum(axis=1) < 1
    array([ True,  True,  True])
    """
    return unit_ball(whole("n", n, 1), whole("count", count, 1), np.random.default_rng(seed))


def ellipsoid(
    S: ArrayLike, limit: float, count: int, center: ArrayLike | None = None, surface: bool = False, seed: Seed = None
) -> Floats:
    """Draw uniform points with ``(x - center) @ S @ (x - center) <= limit``.

    Parameters
    ----------
    S : array_like of shape (n, n)
        A positive definite matrix.
    limit : float
        The form's largest value. With a covariance for ``S``, it is a variance.
    count : int
        The number of points.
    center : array_like of shape (n,), optional
        The middle of the ellipsoid. The default is all zeros.
    surface : bool, default False
        Whether the form equals the limit. The law is then the uniform one conditioned on that value, which is not
        uniform by area.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        A point in each row. There is no budget.

    Examples
    --------
    >>> import randfolio as rf
    >>> points = rf.exact.ellipsoid([[1, 0], [0, 4]], 1, 10_000, seed=1)
    >>> abs(points).max(axis=0).round(1)
    array([1. , 0.5])
    """
    n = len(np.atleast_1d(numbers(S, "ellipsoid: S")))
    labels = labels_among(n, [*axes_of(S, "index", "columns"), *axes_of(center)])
    shape = parse_ellipsoid(Quadratic(S, limit, center, surface=True), n, labels, "ellipsoid")
    if np.linalg.matrix_rank(shape.matrix, hermitian=True) < n:
        raise InputError("ellipsoid: S is singular, so the set is unbounded. Give a positive definite matrix.")
    points = (sphere if surface else ball)(n, count, seed)
    return shape.center + np.linalg.solve(shape.unit_root, points.T).T


def polytope(corners: "ArrayLike | Body", count: int, seed: Seed = None) -> Floats:
    """Draw uniform points in a convex hull, or in a body with only linear constraints.

    A simplex may have any dimension. Anything else is cut into simplices, which limits it to 7 dimensions.

    Parameters
    ----------
    corners : array_like of shape (k, n), or Body
        The points that span the hull, or the body. Beyond 3 dimensions, a body may have at most 40 walls.
    count : int
        The number of points.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        A point in each row.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.polytope([[0, 0], [2, 0], [2, 1], [0, 1]], 10_000, seed=1).mean(axis=0).round(1)
    array([1. , 0.5])
    """
    from scipy.spatial import ConvexHull

    points = _corners_of(corners) if isinstance(corners, Body) else _table(corners)
    offsets = points - points.mean(axis=0)
    flat, sizes, _ = np.linalg.svd(offsets, full_matrices=False)
    flat = flat[:, sizes > 1e-12 * max(sizes[0], np.abs(points).max())]
    dimension = flat.shape[1]
    if dimension == len(points) - 1:
        return _in_simplices(points[None], np.ones(1), count, seed)
    if dimension < 2:
        line = flat.sum(axis=1)
        return _in_simplices(points[None, [line.argmin(), line.argmax()]], np.ones(1), count, seed)
    _check_size(dimension, 0)
    # Cones from the middle to each facet. Joggling keeps Qhull's pieces of a facet from overlapping.
    faces = ConvexHull(flat, qhull_options="QJ").simplices
    cones = np.concatenate([points[faces], np.broadcast_to(points.mean(axis=0), (len(faces), 1, points.shape[1]))], 1)
    return _in_simplices(cones, np.abs(np.linalg.det(flat[faces])), count, seed)


def polygon(corners: ArrayLike, count: int, seed: Seed = None) -> Floats:
    """Draw uniform points in a polygon, convex or not.

    Parameters
    ----------
    corners : array_like of shape (k, 2)
        The corners, in order round the polygon. Its edges must not cross.
    count : int
        The number of points.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, 2)
        A point in each row.

    Examples
    --------
    No point lies in the notch of an L.

    >>> import randfolio as rf
    >>> points = rf.exact.polygon([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], 1000, seed=1)
    >>> int((points > 1).all(axis=1).sum())
    0
    """
    starts = _table(corners)
    if starts.shape[1] != 2:
        raise InputError(f"corners has shape {starts.shape}; a polygon's has two columns.")
    ends, levels, triangles = np.roll(starts, -1, axis=0), np.unique(starts[:, 0]), []
    # Between neighbouring corners' x, the edges pair up into trapezoids.
    for sides in np.column_stack([levels[:-1], levels[1:]]):
        spans = (np.minimum(starts, ends)[:, 0] <= sides[0]) & (np.maximum(starts, ends)[:, 0] >= sides[1])
        start, run = starts[spans], (ends - starts)[spans]
        heights = start[:, 1:] + (sides - start[:, :1]) * run[:, 1:] / run[:, :1]
        order = np.argsort(heights.sum(axis=1))
        crossed = (np.diff(heights[order], axis=0) < -1e-12 * np.abs(starts).max()).any()
        if crossed or (np.diff(np.sign(run[order, 0])) == 0).any():
            raise InputError("The polygon's edges cross. Give its corners in order round it.")
        for low, high in heights[order].reshape(-1, 2, 2):
            trapezoid = np.column_stack([np.tile(sides, 2), np.r_[low, high]])
            triangles += [trapezoid[:3], trapezoid[1:]]
    pieces = np.array(triangles).reshape(-1, 3, 2)
    areas = np.abs(np.linalg.det(pieces[:, 1:] - pieces[:, :1]))
    if areas.sum() <= 1e-12 * np.ptp(starts, axis=0).prod():
        raise InputError("The polygon has no area. Give three corners or more that are not in line.")
    return _in_simplices(pieces, areas, count, seed)


def _table(corners: ArrayLike) -> Floats:
    points = finite(numbers(corners, "corners"), "corners")
    if points.ndim != 2 or points.size == 0:
        raise InputError(f"corners has shape {points.shape}; give a row for each corner.")
    return points


def _check_size(dimension: int, walls: int) -> None:
    if dimension > MOST_DIMENSIONS or (dimension > 3 and walls > MOST_WALLS):
        raise InputError(
            f"A polytope of {dimension} dimensions is too large to triangulate: the limits are {MOST_DIMENSIONS} "
            f"dimensions, and {MOST_WALLS} walls beyond 3. Use randfolio.sample."
        )


def _corners_of(body: Body) -> Floats:
    from scipy.spatial import HalfspaceIntersection

    interior = interior_of(body)
    system = interior.system
    if system.norms or system.rules or system.surface:
        raise InputError("Only a body of bounds and linear rows is a polytope. Use randfolio.sample.")
    frame = barrier_frame(system, null_frame(system, interior.point), np.zeros(system.n), None)
    normals, slacks = facets(system, frame)
    _check_size(frame.dimension, len(slacks))
    if frame.dimension == 1:
        speeds = normals[:, 0] / slacks
        corners = 1 / np.array([[speeds.min()], [speeds.max()]])
    else:
        corners = HalfspaceIntersection(np.column_stack([normals, -slacks]), np.zeros(frame.dimension)).intersections
    distinct = np.unique(np.round(corners, 9) + 0.0, axis=0, return_index=True)[1]
    return np.clip(frame.weights(corners[distinct]), system.lower, system.upper) * system_of(body).unit


def _in_simplices(simplices: Floats, volumes: Floats, count: int, seed: Seed) -> Floats:
    """Pick one of (s, k, n) simplices by volume, and mix its corners by a uniform portfolio (Marsaglia)."""
    count, rng = whole("count", count, 1), np.random.default_rng(seed)
    mixes = rng.dirichlet(np.ones(simplices.shape[1]), count)
    if len(simplices) == 1:
        return mixes @ simplices[0]
    return np.einsum("ck,ckn->cn", mixes, simplices[rng.choice(len(volumes), count, p=volumes / volumes.sum())])
