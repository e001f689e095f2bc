"""The set of portfolios that meet some constraints."""

from collections import Counter
from collections.abc import Hashable, Iterable
from numbers import Integral
from typing import Any

from numpy.typing import ArrayLike

from randfolio.arrays import Floats
from randfolio.errors import InputError, listing
from randfolio.geometry.constraints import Constraint, asset_axes
from randfolio.geometry.inputs import numbers
from randfolio.geometry.interior import Interior, find_interior
from randfolio.geometry.labels import Labels, aligned, labels_among
from randfolio.geometry.parsing import parse
from randfolio.geometry.system import System


class Body:
    """The set of portfolios that add up to a budget and meet every constraint.

    Shapes and values are checked at once. Whether any portfolio exists is checked by `interior_point`, or on sampling,
    which refuse a body that is empty, unbounded or a single portfolio.

    Parameters
    ----------
    n : int or iterable of labels
        The number of assets, or their labels. With a number, the first input that names every asset gives the body
        its labels and their order.
    constraints : iterable of constraints, optional
        Such as `Bounds`, `GroupLimits` and `TrackingError`. Without `Bounds`, `ActiveWeights` or `LongShort`, each
        weight lies between 0 and 1, or a larger budget. Several of those intersect.
    budget : float or None, default 1
        The sum of the weights; None leaves it free. Limits are in the units of the weights, so with a budget of a
        million, a cap of 10% is 100,000.

    Attributes
    ----------
    n : int
        The number of assets.
    labels : tuple or None
        The assets, in the order of every array of weights.

    Notes
    -----
    A Series, DataFrame or dictionary is matched by label, and must hold each one. Only a ``benchmark`` or ``holdings``
    may leave out assets that it does not hold. Plain arrays follow the order of ``labels``.

    Equalities that only follow from several constraints are found, and a band narrower than 1e-7 counts as one.

    Examples
    --------
    >>> import randfolio as rf
    >>> body = rf.Body(["A", "B", "C"], [rf.Bounds(0, 0.5)])
    >>> rf.sample(body, 100, seed=1).to_frame().shape
    (100, 3)
    """

    def __init__(
        self, n: int | Iterable[Hashable], constraints: Iterable[Constraint] = (), *, budget: float | None = 1.0
    ) -> None:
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
        listed = list(constraints) if isinstance(constraints, Iterable) else [constraints]
        self.labels = self.labels or labels_among(self.n, (axis for each in listed for axis in asset_axes(each)))
        self._system = parse(self.n, self.labels, listed, budget)
        self._interior: Interior | None = None
        self._guess: Floats | None = None

    @staticmethod
    def from_cvxpy(variable: Any, constraints: Iterable[Any], labels: Iterable[Hashable] | None = None) -> "Body":
        """Make the body that cvxpy constraints allow.

        Nothing is added, not even a budget. Parameters count at their present values.

        Parameters
        ----------
        variable : cvxpy.Variable of shape (n,)
            The weights. Its sign and bounds count too.
        constraints : iterable of cvxpy constraints
            Affine ones; sums of ``quad_form``, ``sum_squares`` and ``square`` that make an ellipsoid or cylinder;
            ``norm2``, or a ``norm1`` that counts all weights alike, under a constant; and ``abs``, ``max``, ``min``
            and the infinity norm.
        labels : iterable of n labels, optional
            The assets, in the variable's order.

        Returns
        -------
        Body
            The same set.

        Raises
        ------
        InputError
            It names every constraint of another kind. One with an auxiliary variable is among them, because sampling
            that variable too would change the law of the weights.

        Examples
        --------
        >>> import cvxpy as cp
        >>> import randfolio as rf
        >>> w = cp.Variable(3)
        >>> body = rf.Body.from_cvxpy(w, [cp.sum(w) == 1, w >= 0, w <= 0.5], ["A", "B", "C"])
        >>> body.violation([[0.4, 0.3, 0.3], [0.6, 0.2, 0.2]]).round(3)
        array([0. , 0.1])
        """
        from randfolio.geometry.translation import translate

        translated, budget = translate(variable, constraints)
        assets = variable.size if labels is None else tuple(labels)
        if labels is not None and len(assets) != variable.size:
            raise InputError(f"There are {len(assets)} labels, but the variable has {variable.size} entries.")
        return Body(assets, translated, budget=budget)

    def interior_point(self) -> Floats:
        """Find a portfolio with room to move in the body.

        Returns
        -------
        ndarray of shape (n,)
            Its weights, checked against every constraint.

        Raises
        ------
        InfeasibleError
            If there is none. Its ``conflict`` names the constraints at fault.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.Body(4, [rf.Bounds(0, 0.5)]).interior_point().round(2)
        array([0.25, 0.25, 0.25, 0.25])
        """
        return interior_of(self).starts[0] * self._system.unit

    def violation(self, weights: ArrayLike) -> Floats:
        """Measure each portfolio's worst breach of the constraints.

        Parameters
        ----------
        weights : array_like of shape (..., n)
            One portfolio or many. A DataFrame's columns are matched by label.

        Returns
        -------
        ndarray of shape (...)
            The breach, or 0. A limit on a weight counts as a share of the budget, a linear row after division by its
            largest coefficient, and a quadratic, turnover or gross exposure as a share of its limit.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.Body(2, [rf.Bounds(0, 0.6)]).violation([[0.5, 0.5], [0.75, 0.25]]).round(3)
        array([0.  , 0.15])
        """
        portfolios = numbers(aligned(weights, self.labels, "columns", "weights"), "weights")
        if portfolios.shape[-1:] != (self.n,):
            raise InputError(f"weights has shape {portfolios.shape}; its last axis must be {self.n} long.")
        return self._system.violation(portfolios)

    def __repr__(self) -> str:
        system = self._system
        others = [each.name for each in (*system.convex_part().norms, *system.rules)]
        return f"<Body of {self.n} assets, {len(system.rows)} linear rows{', ' if others else ''}{listing(others)}>"


# Functions rather than methods, so that they stay out of the public interface.
def system_of(body: Body) -> System:
    return body._system


def interior_of(body: Body, guess: Floats | None = None) -> Interior:
    """The body's interior, found once. A ``guess`` that passes the check saves the solver's time."""
    if body._interior is None:
        body._interior = find_interior(body._system, body.labels, body._guess if guess is None else guess)
    return body._interior
