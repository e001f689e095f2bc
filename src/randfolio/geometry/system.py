"""Checked constraints as plain arrays: the form that solvers and walks work on."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from randfolio.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Rows:
    """``lower <= matrix @ w <= upper``; ``matrix`` is (m, n) and an absent side is infinite."""

    matrix: Floats
    lower: Floats
    upper: Floats
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def take(self, which: Flags | Ints) -> "Rows":
        names = tuple(self.names[row] for row in np.arange(len(self))[which])
        return Rows(self.matrix[which], self.lower[which], self.upper[which], names)

    def scaled(self, scale: Floats) -> "Rows":
        """The same set, with each row divided by its positive ``scale``."""
        return Rows(self.matrix / scale[:, None], self.lower / scale, self.upper / scale, self.names)

    def in_unit_scale(self) -> "Rows":
        """The same set with largest coefficient 1 in each row, so that tolerances ignore users' units."""
        largest = np.abs(self.matrix).max(axis=1)
        return self.scaled(np.where(largest > 0, largest, 1.0))


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """``(w - center) @ matrix @ (w - center) <= limit``, where ``root.T @ root == matrix``."""

    matrix: Floats
    root: Floats
    center: Floats
    limit: float
    name: str

    def load(self, weights: Floats) -> Floats:
        """The form's value as a share of its limit: (..., n) to (...)."""
        return np.square((weights - self.center) @ self.root.T).sum(axis=-1) / self.limit


@dataclass(frozen=True, eq=False)
class System:
    """Weights that sum to 1 and meet bounds, rows and ellipsoids. Equal sides state an equality."""

    lower: Floats
    upper: Floats
    rows: Rows
    ellipsoids: tuple[Ellipsoid, ...]

    @property
    def n(self) -> int:
        return len(self.lower)

    def with_row_limits(self, lower: Floats, upper: Floats) -> Self:
        return replace(self, rows=replace(self.rows, lower=lower, upper=upper))

    def equalities(self) -> tuple[Floats, Floats]:
        """The budget and the rows with equal sides, as a (k, n) matrix and its (k,) targets."""
        level = self.rows.lower == self.rows.upper
        return np.vstack([np.ones(self.n), self.rows.matrix[level]]), np.r_[1.0, self.rows.lower[level]]

    def violation(self, weights: Floats) -> Floats:
        """The worst breach by each portfolio, 0 if none: (..., n) to (...).

        Rows count as a share of their largest coefficient, and ellipsoids as a share of their limit.
        """
        rows = self.rows.in_unit_scale()
        values = weights @ rows.matrix.T
        breaches = [
            np.abs(weights.sum(axis=-1) - 1),
            np.maximum(self.lower - weights, weights - self.upper).max(axis=-1),
            np.maximum(rows.lower - values, values - rows.upper).max(axis=-1, initial=0.0),
            *(ellipsoid.load(weights) - 1 for ellipsoid in self.ellipsoids),
        ]
        return np.max(breaches, axis=0)

    def reach(self, point: Floats, direction: Floats) -> float:
        """How far ``point + t * direction`` stays inside. The direction must keep every equality."""
        bands = self.rows.take(self.rows.lower < self.rows.upper)
        values = np.concatenate([point, bands.matrix @ point])
        speeds = np.concatenate([direction, bands.matrix @ direction])
        walls = np.where(speeds > 0, np.r_[self.upper, bands.upper], np.r_[self.lower, bands.lower])
        moving = speeds != 0
        reach = np.min((walls - values)[moving] / speeds[moving], initial=np.inf)
        for ellipsoid in self.ellipsoids:
            offset, velocity = ellipsoid.root @ (point - ellipsoid.center), ellipsoid.root @ direction
            curve, slope, slack = velocity @ velocity, offset @ velocity, ellipsoid.limit - offset @ offset
            if curve > 0:
                reach = min(reach, (np.sqrt(slope**2 + curve * slack) - slope) / curve)
        return float(reach)
