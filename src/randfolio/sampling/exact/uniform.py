"""The uniform law on the simplex: three ways to draw from it, and Marsaglia's closed forms."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from randfolio.arrays import Floats, Seed
from randfolio.errors import InputError, unknown_name
from randfolio.geometry.inputs import finite, numbers, whole


def simplex(n: int, count: int, method: str = "exponentials", seed: Seed = None) -> Floats:
    """Uniform long-only portfolios of ``n`` assets, by any method of `cube_to_simplex`."""
    columns = whole("n", n, 1) - (method != "exponentials")
    return cube_to_simplex(np.random.default_rng(seed).random((whole("count", count, 1), columns)), method)


def cube_to_simplex(points: ArrayLike, method: str = "spacings") -> Floats:
    """Map points of the unit cube, such as Sobol points, so that uniform ones stay uniform.

    "spacings" (the gaps between sorted coordinates) and "novosyolov" (his chain of transforms, which ends at the
    same points) map (count, n - 1) to (count, n). "exponentials" maps (count, n) to (count, n).
    """
    if method not in _METHODS:
        raise InputError(f"method: {unknown_name('method', method, _METHODS)}")
    cube = numbers(points, "points")
    if cube.ndim != 2 or ((cube < 0) | (cube > 1)).any():
        raise InputError(f"points must be a table of numbers from 0 to 1, with a point in each row; got {cube.shape}.")
    return _METHODS[method](cube)


def joint_survival(levels: ArrayLike, n: int | None = None) -> Floats:
    """The chance that each of the first k weights is above its level: (..., k) to (...). ``n`` defaults to k."""
    values, n = _first_weights(levels, "levels", n)
    room = 1 - np.maximum(values, 0).sum(axis=-1)
    return np.where(room > 0, np.maximum(room, 0) ** (n - 1), 0.0)[()]


def joint_density(weights: ArrayLike, n: int) -> Floats:
    """The density of the first k of ``n`` weights, for k under n: (..., k) to (...)."""
    values, n = _first_weights(weights, "weights", n)
    if (k := values.shape[-1]) == n:
        raise InputError("The last weight follows from the others, so they have no joint density. Leave it out.")
    room = 1 - values.sum(axis=-1)
    logs = gammaln(n) - gammaln(n - k) + xlogy(n - 1 - k, np.maximum(room, 0))
    return np.exp(np.where((room >= 0) & (values >= 0).all(axis=-1), logs, -np.inf))


def exponentials(points: ArrayLike, seed: Seed = None) -> Floats:
    """Independent standard exponentials from uniform points of the simplex (Marsaglia's Theorem 4), same shape."""
    weights = np.atleast_1d(numbers(points, "points"))
    if (weights < 0).any() or not np.allclose(weights.sum(axis=-1), 1):
        raise InputError("points must lie on the simplex: no negative entries, and rows that sum to 1.")
    return weights * np.random.default_rng(seed).standard_gamma(weights.shape[-1], (*weights.shape[:-1], 1))


def _first_weights(given: ArrayLike, what: str, n: int | None) -> tuple[Floats, int]:
    values = np.atleast_1d(finite(numbers(given, what), what))
    return values, values.shape[-1] if n is None else whole("n", n, values.shape[-1])


def _spacings(cube: Floats) -> Floats:
    return np.diff(np.sort(cube, axis=1), axis=1, prepend=0.0, append=1.0)


def _normalised_exponentials(cube: Floats) -> Floats:
    sizes = -np.log1p(-np.clip(cube, 1e-300, 1 - 2.0**-53))  # a Sobol sequence starts at the cube's corner
    return sizes / sizes.sum(axis=1, keepdims=True)


def _novosyolov(cube: Floats) -> Floats:
    count, dimension = cube.shape
    if dimension == 0:
        return np.ones((count, 1))
    corner = np.diff(np.sort(cube, axis=1), axis=1, prepend=0.0)
    # Pull the corner at the origin out until the simplex is regular, then turn it about the opposite face.
    regular = corner - (np.sqrt(dimension + 1) - 1) * (1 - corner.sum(axis=1, keepdims=True)) / dimension
    lying = np.r_[np.full(dimension, -1.0), 0] / np.sqrt(dimension)
    upright = np.r_[np.full(dimension, -1.0), dimension] / np.sqrt(dimension * (dimension + 1))
    height = (1 - regular.sum(axis=1, keepdims=True)) / np.sqrt(dimension)
    return np.maximum(np.column_stack([regular, np.zeros(count)]) + height * (upright - lying), 0)


_METHODS: dict[str, Callable[[Floats], Floats]] = {
    "spacings": _spacings,
    "exponentials": _normalised_exponentials,
    "novosyolov": _novosyolov,
}
