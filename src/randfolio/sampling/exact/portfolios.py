"""The paper's random portfolios that need no walk: naive, basic, shadow and dartboard."""

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Seed
from randfolio.errors import InputError
from randfolio.geometry.inputs import finite, numbers, scalar, vector, whole
from randfolio.geometry.labels import aligned, axes_of, labels_among
from randfolio.sampling.dirichlet import checked_alpha
from randfolio.sampling.dirichlet import dirichlet as draw_dirichlet


def dirichlet(n: int, count: int, alpha: ArrayLike = 1.0, matrix: ArrayLike | None = None, seed: Seed = None) -> Floats:
    """Draw Dirichlet portfolios: the paper's naive, basic and shadow ones.

    Parameters
    ----------
    n : int
        The number of assets.
    count : int
        The number of portfolios.
    alpha : float or array_like of shape (n,), default 1
        Positive numbers: one for naive portfolios, or one for each asset for basic ones. The mean is alpha over its
        sum, and a larger sum keeps draws nearer to it. Labels are matched to a labelled matrix's columns.
    matrix : array_like of shape (n, n), optional
        For shadow portfolios: each draw w becomes ``matrix @ w``. It has full rank, and its columns are portfolios.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        Weights that add up to 1 in each row.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.dirichlet(3, 10_000, alpha=[5, 3, 2], seed=1).mean(axis=0).round(1)
    array([0.5, 0.3, 0.2])
    """
    n = whole("n", n, 1)
    alpha = aligned(alpha, labels_among(n, [*axes_of(matrix, "columns"), *axes_of(alpha)]), "index", "alpha")
    weights = draw_dirichlet(checked_alpha(alpha, n), whole("count", count, 1), np.random.default_rng(seed))
    return weights if matrix is None else weights @ checked_matrix(matrix, n).T


def monotone_matrix(n: int) -> Floats:
    """Make the matrix whose shadow portfolios have decreasing weights.

    The paper's matrix, as printed, gives increasing ones.

    Parameters
    ----------
    n : int
        The number of assets.

    Returns
    -------
    ndarray of shape (n, n)
        A ``matrix`` for `dirichlet`. Column k holds the first k + 1 assets equally.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.monotone_matrix(2)
    array([[1. , 0.5],
           [0. , 0.5]])
    """
    n = whole("n", n, 1)
    return np.triu(np.ones((n, n))) / np.arange(1, n + 1)


def dartboard(
    n: int, count: int, darts: int, replace: bool = True, p: ArrayLike | None = None, seed: Seed = None
) -> Floats:
    """Draw portfolios by throwing darts at the assets.

    Parameters
    ----------
    n : int
        The number of assets.
    count : int
        The number of portfolios.
    darts : int
        The throws for each portfolio. Each hit adds 1 / darts to a weight.
    replace : bool, default True
        Whether an asset can be hit again. If it cannot, and the areas differ, the mean is not ``p``.
    p : array_like of shape (n,), optional
        Each asset's area on the board, in any unit. The default is equal areas.
    seed : int or numpy.random.Generator, optional
        It makes the draws repeat.

    Returns
    -------
    ndarray of shape (count, n)
        Weights that add up to 1 in each row.

    Examples
    --------
    >>> import randfolio as rf
    >>> weights = rf.exact.dartboard(500, 3, darts=30, replace=False, seed=1)
    >>> (weights > 0).sum(axis=1)
    array([30, 30, 30])
    """
    n, count, darts = whole("n", n, 1), whole("count", count, 1), whole("darts", darts, 1)
    areas, rng = finite(vector(1.0 if p is None else p, n, None, "p"), "p"), np.random.default_rng(seed)
    if (areas < 0).any() or not areas.any():
        raise InputError("p must have no negative entry, and at least one above 0.")
    if replace:
        return rng.multinomial(darts, areas / areas.sum(), count) / darts
    if darts > (reachable := np.count_nonzero(areas)):
        raise InputError(f"Without replacement, {darts} darts need as many assets to hit, but there are {reachable}.")
    with np.errstate(divide="ignore"):
        arrivals = rng.standard_exponential((count, n)) / areas  # the first to arrive is a draw by area
    weights = np.zeros((count, n))
    np.put_along_axis(weights, np.argpartition(arrivals, darts - 1, axis=1)[:, :darts], 1 / darts, axis=1)
    return weights


def concentration_of_darts(n: int, darts: int, replace: bool = True) -> float:
    """Find the Dirichlet law that gives every linear statistic the variance of an even dartboard.

    Parameters
    ----------
    n : int
        The number of assets.
    darts : int
        The throws for each portfolio, 2 or more.
    replace : bool, default True
        Whether an asset can be hit again.

    Returns
    -------
    float
        The ``alpha`` of each asset, which is (darts - 1) / n with replacement.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.concentration_of_darts(100, 26)
    0.25
    """
    n, darts = whole("n", n, 2), whole("darts", darts, 2)
    if not replace and darts >= n:
        raise InputError(f"Without replacement, darts must be under n ({n}), or there is no variance to match.")
    return (darts * (1 if replace else (n - 1) / (n - darts)) - 1) / n


def darts_of_concentration(n: int, alpha: float, replace: bool = True) -> float:
    """Find the even dartboard that gives every linear statistic the variance of a Dirichlet law.

    This is the inverse of `concentration_of_darts`.

    Parameters
    ----------
    n : int
        The number of assets.
    alpha : float
        The Dirichlet's parameter for each asset.
    replace : bool, default True
        Whether an asset can be hit again.

    Returns
    -------
    float
        The number of darts, which need not be whole.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.exact.darts_of_concentration(100, 0.25)
    26.0
    """
    n = whole("n", n, 2)
    darts = n * float(checked_alpha(scalar(alpha, "alpha"), 1)[0]) + 1
    return darts if replace else darts * n / (n - 1 + darts)


def checked_matrix(matrix: ArrayLike, n: int) -> Floats:
    columns = finite(numbers(matrix, "matrix"), "matrix")
    if columns.shape != (n, n):
        raise InputError(f"matrix has shape {columns.shape}; it must be ({n}, {n}).")
    if (columns < 0).any() or np.abs(columns.sum(axis=0) - 1).max() > 1e-9:
        raise InputError("Each column of matrix must sum to 1 and have no negative entry. Is it transposed?")
    if np.linalg.slogdet(columns)[0] == 0 or (n <= 500 and np.linalg.matrix_rank(columns) < n):
        raise InputError("matrix must have full rank: no column may be a mix of the others.")
    return columns
