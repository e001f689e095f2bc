"""The constraints that users write. `Body` checks them against its assets."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Bounds:
    """``lower <= w <= upper``. Each side is a scalar, an (n,) array, or None for no limit."""

    lower: ArrayLike | None = 0.0
    upper: ArrayLike | None = 1.0


@dataclass(frozen=True, eq=False)
class Linear:
    """``lower <= A @ w <= upper``, with ``A`` of shape (n,) or (m, n).

    Each side is a scalar, an (m,) array, or None for no limit. ``name`` is one text, or one for each row;
    error messages use it.
    """

    A: ArrayLike
    lower: ArrayLike | None = None
    upper: ArrayLike | None = None
    name: str | Sequence[str] | None = None


@dataclass(frozen=True, eq=False)
class Quadratic:
    """``(w - center) @ S @ (w - center) <= limit``, with ``S`` (n, n) symmetric positive semi-definite.

    With a covariance for ``S``, ``limit`` is a variance, not a volatility.
    """

    S: ArrayLike
    limit: float
    center: ArrayLike | None = None
    name: str | None = None


Constraint = Bounds | Linear | Quadratic
