"""What a sample reports about itself, and the statistics on which its mixing is judged."""

from dataclasses import dataclass, replace

import numpy as np

from randfolio.arrays import Flags, Floats, Ints
from randfolio.geometry.shapes import Distance, Ellipsoid
from randfolio.geometry.system import System
from randfolio.sampling.mixing import bulk_ess, rank_rhat

RHAT_LIMIT = 1.05
VIOLATION_LIMIT = 1e-8
PROJECTIONS = 10
LARGEST_NAMES = 30


@dataclass(frozen=True)
class Diagnostics:
    """How far a sample can be trusted.

    Attributes
    ----------
    walk : str
        The method that made it: "exact", "rejection" or the name of a walk.
    min_ess : float
        The smallest effective sample size among the watched statistics, in the chains from which the draws were
        thinned. Exact draws are independent, so they report their number.
    max_rhat : float
        The largest R-hat among those statistics. It is near 1 if the chains agree, and 1 for exact draws.
    max_violation : float
        The worst breach of a limit by any draw, in the units of `Body.violation`.
    converged : bool
        Whether ``min_ess`` reached its target, ``max_rhat`` is under 1.05, and ``max_violation`` is at most 1e-8.
    moves : int
        The moves of all chains, warm-up included, or rejection's proposals.

    Examples
    --------
    >>> import randfolio as rf
    >>> found = rf.sample(rf.Body(5), 100, seed=1).diagnostics
    >>> found.walk, found.min_ess, found.converged
    ('exact', 100.0, True)
    """

    walk: str
    min_ess: float
    max_rhat: float
    max_violation: float
    converged: bool
    moves: int


class Monitor:
    """Maps portfolios to the statistics on which mixing is judged.

    They are the constrained rows, random projections, the largest names, the sum of squared weights, each
    norm and the number of large positions. Other weights are left out because most are nearly always 0.
    """

    def __init__(self, system: System, sizes: Floats, rng: np.random.Generator) -> None:
        self._norms, self._rules = system.norms, system.rules
        bands = system.rows.bands.main.matrix
        self._linear = np.vstack([bands, rng.standard_normal((PROJECTIONS, system.n))]).T
        self._largest = largest_names(sizes * system.free)

    def __call__(self, weights: Floats) -> Floats:
        """(draws, n) to (draws, statistics)."""
        held = _without(weights, 1e-13)
        loads = [_load(each, held, 0.0) for each in self._norms]
        loads += [(rule.sizes(weights) > rule.above).sum(axis=1) for rule in self._rules]
        squares = np.einsum("ij,ij->i", held, held)
        return np.column_stack([held @ self._linear, weights[:, self._largest], squares, *loads])


def largest_names(sizes: Floats) -> Ints:
    return np.argsort(-sizes, kind="stable")[:LARGEST_NAMES]


def largest_violation(system: System, weights: Floats) -> float:
    """That of `System`, but quicker if the (draws, n) portfolios hold few names."""
    loads = [_load(each, weights, 1e-18).max() - 1 for each in system.ellipsoids]
    return float(np.max([replace(system, ellipsoids=()).largest_violation(weights), *loads]))


def violations(system: System, weights: Floats) -> Floats:
    """The same for each of the portfolios."""
    loads = [_load(each, weights, 1e-18) - 1 for each in system.ellipsoids]
    return np.max([replace(system, ellipsoids=()).violation(weights), *loads], axis=0)


def _without(weights: Floats, negligible: float) -> Floats:
    """Weights that are too small to matter would still take time."""
    return weights * (np.abs(weights) > negligible)


def _load(norm: Ellipsoid | Distance, weights: Floats, negligible: float) -> Floats:
    if isinstance(norm, Distance) or norm.given is None or (np.abs(weights[-1]) > negligible).mean() > 1 / 4:
        return norm.load(_without(weights, negligible) if negligible else weights)
    from randfolio.sampling.walks.sparse_loads import sparse_form

    pull = norm.given @ norm.center
    return (sparse_form(weights, norm.given, negligible) - 2 * (weights @ pull) + norm.center @ pull) / norm.limit


def smallest_ess(trace: Floats) -> float:
    """The least bulk ESS in a (chains, draws, statistics) trace; 0 if nothing ever moved."""
    return smallest_of(each_ess(trace))


def smallest_of(sizes: Floats) -> float:
    return float(sizes.min()) if np.isfinite(sizes).any() else 0.0


def each_ess(trace: Floats) -> Floats:
    """(statistics,), and infinite for those that never moved."""
    (moves, series), sizes = varying(trace), np.full(trace.shape[2], np.inf)
    if moves.any():
        sizes[moves] = bulk_ess(series)
    return sizes


def largest_rhat(trace: Floats) -> float:
    """The greatest R-hat in a (chains, draws, statistics) trace; infinite if nothing ever moved."""
    _, series = varying(trace)
    return float(rank_rhat(series).max()) if len(series) else np.inf


def varying(trace: Floats) -> tuple[Flags, Floats]:
    """Which statistics vary by more than rounding error, and those as (statistics, chains, draws).

    Values keep nine digits. Under a tiny alpha many draws differ only by rounding error, whose slow drift
    would decide their ranks and pass for poor mixing.
    """
    series = np.ascontiguousarray(np.moveaxis(trace, -1, 0))
    moves = np.ptp(series, axis=(1, 2)) > 1e-11
    return moves, ((series[moves].view(np.int64) + 2**22) & -(2**23)).view(np.float64)
