"""Judge any draws, ours or another sampler's. This is ``randfolio.diagnostics``.

`psrf` and `ess` see whether chains have mixed, but not whether they follow the right law. `mmd` and `uniformity`
can see that; they assume nearly independent draws.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Seed
from randfolio.errors import InputError
from randfolio.geometry.body import Body, interior_of, system_of
from randfolio.geometry.frame import null_frame
from randfolio.geometry.inputs import finite, numbers, whole
from randfolio.geometry.labels import aligned
from randfolio.geometry.rounding import barrier_frame
from randfolio.sampling.diagnostics import VIOLATION_LIMIT, varying
from randfolio.sampling.draws import Draws
from randfolio.sampling.mixing import bulk_ess, rank_rhat

__all__ = ["Outcome", "ess", "mmd", "psrf", "uniformity"]

MOST_MMD_DRAWS = 10_000  # both samples together; the kernel matrix is their square
VIEWPOINTS = 6


@dataclass(frozen=True)
class Outcome:
    """What `mmd` and `uniformity` find.

    Attributes
    ----------
    statistic : float
        How far the draws lie from what was tested for.
    p_value : float
        The chance of so large a statistic if their law is right. A small one is evidence against the draws.

    Examples
    --------
    >>> import randfolio as rf
    >>> outcome = rf.diagnostics.uniformity(rf.Body(3), rf.exact.simplex(3, 200, seed=1))
    >>> outcome.p_value > 0.01
    True
    """

    statistic: float
    p_value: float


def psrf(chains: Draws | ArrayLike) -> Floats:
    """Compute the rank-normalised split R-hat, which is near 1 for chains that agree.

    Parameters
    ----------
    chains : Draws or array_like of shape (chains, draws, ...)
        What `randfolio.sample` gave, or any chains with 8 draws or more in each.

    Returns
    -------
    ndarray of shape (...)
        A value for each weight or statistic. A constant such as a pinned weight gives NaN. If nothing at all
        varies, every value is infinite.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.diagnostics.psrf(rf.sample(rf.Body(3), 1000, seed=1)) < 1.05
    array([ True,  True,  True])
    """
    return _by_statistic(chains, rank_rhat, np.inf)


def ess(chains: Draws | ArrayLike) -> Floats:
    """Compute the bulk effective sample size: how many independent draws the chains are worth.

    Parameters
    ----------
    chains : Draws or array_like of shape (chains, draws, ...)
        What `randfolio.sample` gave, or any chains with 8 draws or more in each.

    Returns
    -------
    ndarray of shape (...)
        A value for each weight or statistic, from all chains together. A constant gives NaN. If nothing at all
        varies, every value is 0.

    Examples
    --------
    >>> import randfolio as rf
    >>> rf.diagnostics.ess(rf.sample(rf.Body(3), 1000, seed=1)) > 600
    array([ True,  True,  True])
    """
    return _by_statistic(chains, bulk_ess, 0.0)


def mmd(first: Draws | ArrayLike, second: Draws | ArrayLike, permutations: int = 500, seed: Seed = None) -> Outcome:
    """Test whether two samples of nearly independent draws share a law.

    Parameters
    ----------
    first, second : Draws or array_like of shape (count, n)
        The samples, with a draw in each row and at most 10,000 rows together. Their counts may differ. Labelled
        columns are matched.
    permutations : int, default 500
        How often the rows are shuffled. The least p-value is 1 / (permutations + 1).
    seed : int or numpy.random.Generator, optional
        It makes the shuffles repeat.

    Returns
    -------
    Outcome
        The statistic is the unbiased squared maximum mean discrepancy, with a Gaussian kernel as wide as the median
        distance.

    Examples
    --------
    >>> import randfolio as rf
    >>> even, sparse = rf.exact.dirichlet(5, 100, seed=1), rf.exact.dirichlet(5, 100, alpha=0.1, seed=2)
    >>> rf.diagnostics.mmd(even, sparse, seed=3).p_value < 0.01
    True
    """
    from scipy.spatial.distance import pdist, squareform

    first_table = first.to_frame() if isinstance(first, Draws) and first.labels else first
    second_table = second.to_frame() if isinstance(second, Draws) and second.labels else second
    labels = tuple(getattr(first_table, "columns", ())) or None
    ours, theirs = _table(first_table, "first"), _table(aligned(second_table, labels, "columns", "second"), "second")
    if ours.shape[1] != theirs.shape[1]:
        raise InputError(f"The samples have {ours.shape[1]} and {theirs.shape[1]} columns; they must agree.")
    a, b, rng = len(ours), len(theirs), np.random.default_rng(seed)
    if a + b > MOST_MMD_DRAWS:
        raise InputError(f"mmd takes at most {MOST_MMD_DRAWS:,} draws in all, not {a + b:,}. Pass fewer rows.")
    squares = pdist(np.vstack([ours, theirs]), "sqeuclidean")
    kernel = squareform(np.exp(-squares / (2 * np.median(squares[squares > 0]))) if squares.any() else squares + 1)
    sides = np.tile(np.arange(a + b) < a, (whole("permutations", permutations, 1) + 1, 1)).astype(np.float64)
    sides[1:] = rng.permuted(sides[1:], axis=1)
    pulled = sides @ kernel
    within, across = (pulled * sides).sum(axis=1), (pulled * (1 - sides)).sum(axis=1)
    found = within / (a * (a - 1)) + (kernel.sum() - within - 2 * across) / (b * (b - 1)) - 2 * across / (a * b)
    return Outcome(float(found[0]), float(np.mean(found >= found[0] - 1e-14)))


def uniformity(body: Body, draws: Draws | ArrayLike) -> Outcome:
    """Test whether nearly independent draws are uniform in a convex body.

    Shrunk by a factor s towards any inner point, a body of d dimensions keeps the share s^d of its volume.

    Parameters
    ----------
    body : Body
        A convex body, which holds every draw.
    draws : Draws or array_like of shape (count, n)
        A portfolio in each row. Labelled columns are matched.

    Returns
    -------
    Outcome
        The statistic is the largest Kolmogorov-Smirnov distance from that share over six inner points, and the
        p-value is corrected for their number.

    Examples
    --------
    >>> import randfolio as rf
    >>> near_equal = rf.exact.dirichlet(3, 200, alpha=3, seed=1)
    >>> rf.diagnostics.uniformity(rf.Body(3), near_equal).p_value < 0.01
    True
    """
    from scipy.stats import kstest

    table = draws.to_frame() if isinstance(draws, Draws) and draws.labels else draws
    weights = _table(aligned(table, body.labels, "columns", "draws"), "draws")
    interior = interior_of(body)
    system = interior.system
    if system.rules or system.surface:
        raise InputError("The uniformity test needs a convex body. Compare with exact draws through mmd instead.")
    if (worst := body.violation(weights).max()) > 10 * VIOLATION_LIMIT:
        raise InputError(f"Some draws lie outside the body, by up to {worst:.3g}. See Body.violation.")
    frame = barrier_frame(system, null_frame(system, interior.point), np.zeros(system.n), None)
    directions = np.random.default_rng(0).standard_normal((VIEWPOINTS - 1, frame.dimension)) @ frame.basis.T
    tests = []
    for centre in [frame.origin, *(system.towards(frame.origin, each) for each in directions)]:
        rays = (weights / system_of(body).unit - centre) * system.free
        reaches = np.array([system.reach(centre, ray) if ray.any() else np.inf for ray in rays])
        tests.append(kstest(np.maximum(reaches, 1.0) ** -frame.dimension, "uniform"))
    least = min(test.pvalue for test in tests)
    return Outcome(float(max(test.statistic for test in tests)), float(min(VIEWPOINTS * least, 1.0)))


def _table(draws: object, what: str) -> Floats:
    table = draws.weights if isinstance(draws, Draws) else finite(numbers(draws, what), what)
    if table.ndim != 2 or len(table) < 2:
        raise InputError(f"{what} has shape {table.shape}; give two draws or more, one in each row.")
    return table


def _by_statistic(chains: Draws | ArrayLike, measure: Callable[[Floats], Floats], if_stuck: float) -> Floats:
    trace = chains.by_chain() if isinstance(chains, Draws) else finite(numbers(chains, "chains"), "chains")
    if trace.ndim < 2 or trace.shape[1] < 8:
        raise InputError(f"chains has shape {trace.shape}; give (chains, draws, ...) with 8 draws or more in each.")
    columns = trace.reshape(*trace.shape[:2], -1)
    moves, series = varying(columns / np.maximum(np.abs(columns).max(axis=(0, 1)), 1e-300))
    found = np.full(len(moves), np.nan if moves.any() else if_stuck)
    if moves.any():
        found[moves] = measure(series)
    return found.reshape(trace.shape[2:])[()]
