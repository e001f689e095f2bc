"""The uniform law on the simplex: three ways to draw from it, and Marsaglia's closed forms."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from randfolio.arrays import Floats, Seed
from randfolio.errors import InputError, unknown_name
from randfolio.geometry.inputs import finite, numbers, whole


def simplex(n: int, count: int, method: str = "exponentials", seed: Seed = None) -> Floats:
    """Draw long-only portfolios from the uniform law.

    Parameters
    ----------
    n : int
        The number of assets.
    count : int
        The number of portfolios.
    method : {"exponentials", "spacings", "novosyolov"}, default "exponentials"
        One of the methods of `cube_to_simplex`, which all give the same law.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        Weights that add up to 1 in each row.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.simplex(4, 100_000, seed=1).mean(axis=0).round(2)
    array([0.25, 0.25, 0.25, 0.25])
    """
    columns = whole("n", n, 1) - (method != "exponentials")
    return cube_to_simplex(np.random.default_rng(seed).random((whole("count", count, 1), columns)), method)


def cube_to_simplex(points: ArrayLike, method: str = "spacings") -> Floats:
    """Map points of the unit cube, such as Sobol points, to portfolios, so that uniform ones stay uniform.

    Parameters
    ----------
    points : array_like of shape (count, n - 1), or (count, n) for "exponentials"
        Numbers from 0 to 1, with a point in each row.
    method : {"spacings", "novosyolov", "exponentials"}, default "spacings"
        The gaps between sorted coordinates; Novosyolov's chain of transforms, which ends at the same points; or
        Wicklin's exponentials, divided by their sum.

    Returns
    -------
    ndarray of shape (count, n)
        Weights that add up to 1 in each row.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.cube_to_simplex([[0.7, 0.2]])
    array([[0.2, 0.5, 0.3]])
    """
    if method not in _METHODS:
        raise InputError(f"method: {unknown_name('method', method, _METHODS)}")
    cube = numbers(points, "points")
    if cube.ndim != 2 or ((cube < 0) | (cube > 1)).any():
        raise InputError(f"points must be a table of numbers from 0 to 1, with a point in each row; got {cube.shape}.")
    return _METHODS[method](cube)


def joint_survival(levels: ArrayLike, n: int | None = None) -> Floats:
    """Compute the chance that each of a uniform portfolio's first k weights is above its level.

    Parameters
    ----------
    levels : array_like of shape (..., k)
        The levels, as shares of the portfolio.
    n : int, optional
        The number of assets. The default is k.

    Returns
    -------
    ndarray of shape (...)
        The chance, from Marsaglia's closed form.

    Examples
    --------
    >>> import randfolio as rf
    >>> float(rf.exact.joint_survival([0.5], n=3))
    0.25
    """
    values, n = _first_weights(levels, "levels", n)
    room = 1 - np.maximum(values, 0).sum(axis=-1)
    return np.where(room > 0, np.maximum(room, 0) ** (n - 1), 0.0)[()]


def joint_density(weights: ArrayLike, n: int) -> Floats:
    """Compute the density of a uniform portfolio's first k weights.

    Parameters
    ----------
    weights : array_like of shape (..., k)
        The weights, as shares of the portfolio.
    n : int
        The number of assets, which is more than k.

    Returns
    -------
    ndarray of shape (...)
        The density, from Marsaglia's closed form. It is 0 for weights that no portfolio has.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.joint_density([[0.25], [0.5]], n=3).round(6)
    array([1.5, 1. ])
    """
    values, n = _first_weights(weights, "weights", n)
    if (k := values.shape[-1]) == n:
        raise InputError("The last weight follows from the others, so they have no joint density. Leave it out.")
    room = 1 - values.sum(axis=-1)
    logs = gammaln(n) - gammaln(n - k) + xlogy(n - 1 - k, np.maximum(room, 0))
    return np.exp(np.where((room >= 0) & (values >= 0).all(axis=-1), logs, -np.inf))


def exponentials(points: ArrayLike, seed: Seed = None) -> Floats:
    """Turn uniform portfolios into independent standard exponentials, by Marsaglia's Theorem 4.

    Parameters
    ----------
    points : array_like of shape (..., n)
        Uniform points of the simplex: no negative entries, and rows that add up to 1.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (..., n)
        Each row times a gamma variate of its own.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.exponentials(rf.exact.simplex(3, 10_000, seed=1), seed=2).mean(axis=0).round(1)
    array([1., 1., 1.])
    """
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
