"""Each kind of checked constraint, as plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from randfolio.arrays import Flags, Floats, Ints

ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Rows:
    """``lower <= matrix @ w <= upper``; ``matrix`` is (m, n) and an absent side is infinite."""

    matrix: Floats
    lower: Floats
    upper: Floats
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    @staticmethod
    def single(row: Floats, lower: float, upper: float, name: str) -> "Rows":
        return Rows(row[None], np.array([lower]), np.array([upper]), (name,))

    @staticmethod
    def joined(blocks: Sequence["Rows"]) -> "Rows":
        return Rows(
            np.vstack([block.matrix for block in blocks]),
            np.concatenate([block.lower for block in blocks]),
            np.concatenate([block.upper for block in blocks]),
            tuple(name for block in blocks for name in block.names),
        )

    def take(self, which: Flags | Ints) -> "Rows":
        names = tuple(self.names[row] for row in np.arange(len(self))[which])
        return Rows(self.matrix[which], self.lower[which], self.upper[which], names)

    def in_unit_scale(self) -> "Rows":
        """The same set with largest coefficient 1 in each row, so that tolerances ignore users' units."""
        largest = np.abs(self.matrix).max(axis=1)
        scale = np.where(largest > 0, largest, 1.0)
        return Rows(self.matrix / scale[:, None], self.lower / scale, self.upper / scale, self.names)


@dataclass(frozen=True, eq=False)
class Ellipsoid:
    """``(w - center) @ matrix @ (w - center) <= limit``, where ``root.T @ root == matrix``."""

    matrix: Floats
    root: Floats
    center: Floats
    limit: float
    name: str

    @property
    def unit_root(self) -> Floats:
        """Maps ``w - center`` into the unit ball."""
        return self.root / np.sqrt(self.limit)

    def load(self, weights: Floats) -> Floats:
        """The form's value as a share of its limit: (..., n) to (...)."""
        return np.square((weights - self.center) @ self.root.T).sum(axis=-1) / self.limit

    def depth(self, point: Floats) -> float:
        """1 at the centre and 0 on the boundary."""
        return float(1 - np.sqrt(self.load(point)))

    def reach(self, point: Floats, direction: Floats) -> float:
        offset, velocity = self.root @ (point - self.center), self.root @ direction
        curve, slope, slack = velocity @ velocity, offset @ velocity, self.limit - offset @ offset
        return float((np.sqrt(slope**2 + curve * slack) - slope) / curve) if curve > 0 else np.inf

    def in_units_of(self, unit: float) -> Self:
        return replace(self, center=self.center / unit, limit=self.limit / unit**2)


@dataclass(frozen=True, eq=False)
class Distance:
    """``sum(|w - center|) <= limit``.

    Solvers add a variable for each absolute value, but walks must not: that would change the law.
    """

    center: Floats
    limit: float
    name: str

    def load(self, weights: Floats) -> Floats:
        return np.abs(weights - self.center).sum(axis=-1) / self.limit

    def depth(self, point: Floats) -> float:
        return float(1 - self.load(point))

    def reach(self, point: Floats, direction: Floats) -> float:
        """Newton's method from outside, which crosses one kink or more in each step."""
        step = 2 * self.limit / np.abs(direction).sum()
        for _ in range(len(point) + 1):
            offsets = point + step * direction - self.center
            excess = np.abs(offsets).sum() - self.limit
            if excess <= ROUNDING * self.limit:
                break
            step -= excess / (np.sign(offsets) @ direction)
        return float(step)

    def in_units_of(self, unit: float) -> Self:
        return replace(self, center=self.center / unit, limit=self.limit / unit)


@dataclass(frozen=True, eq=False)
class SizeRule:
    """At most ``count`` weights are larger than ``above`` in size, and they add up to at most ``total``.

    The set is not convex. With ``above`` 0 it has no volume either: the other weights are exactly 0.
    """

    above: float
    count: float
    total: float
    name: str

    def breach(self, weights: Floats) -> Floats:
        """In weight, and not positive if the rule holds: (..., n) to (...)."""
        sizes = np.abs(weights)
        breach = np.where(sizes > self.above, sizes, 0.0).sum(axis=-1) - self.total - ROUNDING
        if self.count < sizes.shape[-1]:
            place = sizes.shape[-1] - 1 - int(self.count)
            breach = np.maximum(breach, np.partition(sizes, place, axis=-1)[..., place] - self.above)
        return breach

    def in_units_of(self, unit: float) -> Self:
        return replace(self, above=self.above / unit, total=self.total / unit)
