"""Limits on how many positions may be large. They are not convex."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from randfolio.errors import InputError
from randfolio.geometry.constraints import Cap, Composite
from randfolio.geometry.inputs import scalar, whole
from randfolio.geometry.labels import Labels
from randfolio.geometry.shapes import SizeRule


@dataclass(frozen=True, eq=False)
class Ucits(Composite):
    """The 5/10/40 rule of European funds, which limits large positions and their total.

    Each asset counts as its own issuer, and a short position counts towards the total by its size. The set is not
    convex, so a walk can miss a separate piece of it. All three limits are in the units of the weights.

    Parameters
    ----------
    above : float, default 0.05
        A weight over this is large.
    cap : float, default 0.1
        No weight is over this.
    total : float, default 0.4
        The large weights add up to at most this.
    name : str, default "UCITS"
        What error messages call it.

    Examples
    --------
    Five weights of 10% keep the cap, but are 10 points over the total.

    >>> import randfolio as rf
    >>> float(rf.Body(25, [rf.Ucits()]).violation([0.1] * 5 + [0.025] * 20).round(3))
    0.1
    """

    above: float = 0.05
    cap: float = 0.10
    total: float = 0.40
    name: str = "UCITS"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        above, cap, total = (scalar(getattr(self, key), f"{self.name}: {key}") for key in ("above", "cap", "total"))
        if not 0 < above <= min(cap, total):
            raise InputError(f"{self.name}: above must be positive, and at most cap and total.")
        return [Cap(cap), SizeRule(above, np.inf, total, self.name)]


@dataclass(frozen=True, eq=False)
class MaxHoldings(Composite):
    """A limit on the number of positions.

    The set is not convex, so a walk can miss a separate piece of it.

    Parameters
    ----------
    count : int
        At most this many weights are larger than ``above`` in size.
    above : float, default 0
        The size from which a weight counts, in the units of the weights.
    name : str, default "number of holdings"
        What error messages call it.

    Notes
    -----
    With ``above`` 0, every draw holds ``count`` names, and the other weights are exactly 0. One name is picked in
    proportion to the Dirichlet's alpha and the rest evenly, the law is drawn on those, and that is cut to the body.
    Without other limits, the mean stays alpha over its sum.

    Examples
    --------
    >>> import randfolio as rf
    >>> draws = rf.sample(rf.Body(10, [rf.MaxHoldings(3)]), 4, seed=1)
    >>> (draws.weights > 0).sum(axis=1)
    array([3, 3, 3, 3])
    """

    count: int
    above: float = 0.0
    name: str = "number of holdings"

    def parts(self, n: int, labels: Labels) -> Iterable[object]:
        if (above := scalar(self.above, f"{self.name}: above")) < 0:
            raise InputError(f"{self.name}: above must not be negative.")
        return [SizeRule(above, whole(f"{self.name}: count", self.count, 1), np.inf, self.name)]
