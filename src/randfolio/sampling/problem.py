"""A body and a law, checked against each other and restated for the samplers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Ints
from randfolio.errors import InputError, listing
from randfolio.geometry.body import Body, interior_of, system_of
from randfolio.geometry.frame import Frame, null_frame
from randfolio.geometry.inputs import finite, numbers, symmetric, vector
from randfolio.geometry.interior import equality_names
from randfolio.geometry.labels import axes_of, labels_among
from randfolio.geometry.shapes import ROUNDING, Ellipsoid
from randfolio.geometry.simplify import drop_slack_limits
from randfolio.geometry.system import System
from randfolio.sampling.dirichlet import checked_alpha

RESOLVABLE_ALPHA = 0.5  # weights with this total alpha are all under 1e-16 about once in 1e8 draws


@dataclass(frozen=True, eq=False)
class Gaussian:
    """The normal law, conditioned on the body, for the ``target`` of `sample`.

    Parameters
    ----------
    mean : float or array_like of shape (n,)
        The weights' mean before the body cuts the law, in the body's units. A Series is matched by label.
    covariance : float, or array_like of shape (n,) or (n, n)
        One variance for all weights, one for each, or a positive definite matrix, in those units squared.

    Examples
    --------
    >>> import randfolio as rf
    >>> near = rf.Gaussian([0.5, 0.3, 0.2], 0.01**2)
    >>> rf.sample(rf.Body(3), 100, target=near, seed=1).weights.mean(axis=0).round(1)
    array([0.5, 0.3, 0.2])
    """

    mean: ArrayLike
    covariance: ArrayLike


@dataclass(frozen=True, eq=False)
class Problem:
    """An `Interior` without idle limits, and a density on it.

    The density is the product of the weights to ``alpha - 1``, times exp(-load / 2) of ``pull`` if there is one.
    """

    system: System
    point: Floats
    starts: Floats
    groups: Ints | None
    alpha: Floats
    pull: Ellipsoid | None

    @property
    def is_dirichlet(self) -> bool:
        return bool((self.alpha != 1).any())

    def start(self, chain: int) -> Floats:
        return self.starts[chain % len(self.starts)]

    @cached_property
    def movable(self) -> Ints:
        """The names that share their group with another, group by group."""
        assert self.groups is not None
        order = np.argsort(self.groups, kind="stable")
        return order[np.bincount(self.groups)[self.groups[order]] > 1]

    @cached_property
    def frame(self) -> Frame:
        return null_frame(self.system, self.point)

    @cached_property
    def features(self) -> dict[str, str]:
        """What a method must be able to serve, each in the words of an error message."""
        system, equalities = self.system, listing(equality_names(self.system))
        named: dict[str, tuple[str, Sequence[Any]]] = {
            "quadratic": ("the quadratic", system.ellipsoids),
            "distance": ("the 1-norm limit", system.distances),
            "rule": ("the non-convex", [rule for rule in system.rules if rule.above > 0]),
            "special rule": (
                "the least count or issuers of",
                [rule for rule in system.rules if rule.least or rule.owners is not None],
            ),
            "zeros": ("the exact zeros of", [rule for rule in system.rules if rule.above == 0]),
            "surface": ("the surface", [system.surface] if system.surface else []),
        }
        found = {key: f"{words} {listing(each.name for each in some)}" for key, (words, some) in named.items() if some}
        if self.groups is None:
            found["oblique"] = f"the equality {equalities}" if equalities else "a body without a budget"
        elif np.ptp(self.groups[system.free]) > 0:
            found["groups"] = f"the fixed total {equalities}"
        if self.is_dirichlet:
            found["dirichlet"] = "a Dirichlet law"
        if self.pull:
            found["gaussian"] = "a Gaussian law"
        return found


def pose(body: Body, alpha: ArrayLike | None, target: Gaussian | None) -> Problem:
    if isinstance(alpha, Gaussian):
        raise InputError("Pass a Gaussian as target=, not as alpha.")
    if target is not None and (alpha is not None or not isinstance(target, Gaussian)):
        raise InputError("Give either alpha for a Dirichlet law, or target=randfolio.Gaussian(mean, covariance).")
    shape = np.ones(body.n) if alpha is None else vector(alpha, body.n, body.labels, "alpha")
    pull = None if target is None else _pull(target, body).in_units_of(system_of(body).unit)
    interior = interior_of(body)
    shape[~interior.system.free] = 1.0  # a pinned weight has no law
    checked_alpha(shape, body.n)
    groups = interior.groups()
    system = drop_slack_limits(interior.system, interior.point, groups)
    if alpha is not None and (system.lower[system.free] < 0).any():
        raise InputError(
            "A Dirichlet law has no negative weights, but the Bounds allow them. Raise the lower bounds to 0 "
            "(np.maximum(lower, 0)), or pass alpha=None for the uniform law."
        )
    _refuse_unresolvable_rows(system, shape, interior.point.sum())
    return Problem(system, interior.point, interior.starts, groups, shape, pull)


def _pull(target: Gaussian, body: Body) -> Ellipsoid:
    what = "Gaussian: covariance"
    axes = [*axes_of(target.mean), *axes_of(target.covariance, "index", "columns")]
    labels = body.labels or labels_among(body.n, axes)
    mean = finite(vector(target.mean, body.n, labels, "Gaussian: mean"), "Gaussian: mean")
    if hasattr(target.covariance, "items") and not hasattr(target.covariance, "columns"):
        is_matrix = False
    else:
        is_matrix = numbers(target.covariance, what).ndim > 1
    if is_matrix:
        covariance = symmetric(target.covariance, body.n, labels, what)
    else:
        covariance = np.diag(finite(vector(target.covariance, body.n, labels, what), what))
    try:
        root = np.asarray(np.linalg.inv(np.linalg.cholesky(covariance)), dtype=np.float64)
    except np.linalg.LinAlgError:
        raise InputError(f"{what} is not positive definite. Shrink it, or add a little to its diagonal.") from None
    return Ellipsoid(root, mean, 1.0, "Gaussian")


def _refuse_unresolvable_rows(system: System, alpha: Floats, total: float) -> None:
    """Refuse a row such as w1 >= w2 when its outcome is often settled below rounding error."""
    rows = system.rows.bands
    for coefficients, lower, upper, name in zip(rows.matrix, rows.lower, rows.upper, rows.names, strict=True):
        for limit in (lower, upper):
            deciding = np.abs(coefficients * total - limit) > ROUNDING
            can_vanish = (system.lower[deciding] == 0).all() and system.upper[~deciding].sum() >= total - ROUNDING
            if can_vanish and 0 < alpha[deciding & system.free].sum() < RESOLVABLE_ALPHA:
                raise InputError(
                    f"{name!r} compares weights that are often all below rounding error under this "
                    "alpha, so no method can get its law right. Move its limit by a small margin, "
                    "such as 1e-6, or raise alpha."
                )
