"""The set of portfolios that meet some constraints."""

from collections import Counter
from collections.abc import Hashable, Iterable
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import InputError, listing
from randfolio.geometry.constraints import Bounds, Constraint, Linear, Quadratic
from randfolio.geometry.interior import Interior, find_interior
from randfolio.geometry.parsing import Labels, parse
from randfolio.geometry.system import System


class Body:
    """Weights that sum to 1 and meet every constraint.

    ``n`` is the number of assets, or their labels. With labels, pandas inputs are matched by label.
    Without a `Bounds`, each weight lies in [0, 1]. Shapes and values are checked at once; whether any
    portfolio exists is checked by `interior_point` or on sampling.
    """

    def __init__(self, n: int | Iterable[Hashable], constraints: Iterable[Constraint] = ()) -> None:
        self.labels: Labels = None
        if isinstance(n, Integral):
            self.n = int(n)
        elif isinstance(n, Iterable) and not isinstance(n, str):
            self.labels = tuple(n)
            self.n = len(self.labels)
            if repeated := [label for label, count in Counter(self.labels).items() if count > 1]:
                raise InputError(f"Asset labels must differ, but these repeat: {listing(repeated, 5)}.")
        else:
            raise TypeError(f"n must be a whole number or a list of labels, not {n!r}.")
        if self.n < 1:
            raise InputError(f"A body needs assets, but n is {self.n}.")
        if isinstance(constraints, Bounds | Linear | Quadratic):
            constraints = [constraints]
        self._system = parse(self.n, self.labels, constraints)
        self._interior: Interior | None = None

    def interior_point(self) -> Floats:
        """An (n,) portfolio strictly inside every inequality. Raises `InfeasibleError` if there is none."""
        return interior_of(self).point.copy()

    def violation(self, weights: ArrayLike) -> Floats:
        """Each portfolio's worst breach, 0 if none: (..., n) to (...).

        Bounds and the budget count in weight, a linear row as a share of its largest coefficient, and a
        quadratic as a share of its limit.
        """
        portfolios = np.asarray(weights, dtype=np.float64)
        if portfolios.shape[-1:] != (self.n,):
            raise InputError(f"weights has shape {portfolios.shape}; its last axis must be {self.n} long.")
        return self._system.violation(portfolios)

    def __repr__(self) -> str:
        rows, ellipsoids = len(self._system.rows), len(self._system.ellipsoids)
        return f"<Body of {self.n} assets, {rows} linear rows, {ellipsoids} quadratics>"


# Functions rather than methods, so that they stay out of the public interface.
def system_of(body: Body) -> System:
    return body._system


def interior_of(body: Body, guess: Floats | None = None) -> Interior:
    """The body's interior, found once. A ``guess`` that passes the check saves the solver's time."""
    if body._interior is None:
        body._interior = find_interior(body._system, body.labels, guess)
    return body._interior


def body_from(assets: int | Iterable[Hashable], system: System) -> Body:
    body = Body(assets)
    body._system = system
    return body
