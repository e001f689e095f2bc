"""Coordinates in which a body has volume: the null space of its equalities."""

from dataclasses import dataclass

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.shapes import Ellipsoid
from randfolio.geometry.system import System


@dataclass(frozen=True, eq=False)
class Frame:
    """``w = origin + basis @ y``, with ``basis`` (n, d). Every ``y`` meets the equalities."""

    origin: Floats
    basis: Floats

    @property
    def dimension(self) -> int:
        return self.basis.shape[1]

    def weights(self, coordinates: Floats) -> Floats:
        return self.origin + coordinates @ self.basis.T

    def coordinates(self, weights: Floats) -> Floats:
        return np.asarray(np.linalg.lstsq(self.basis, weights - self.origin, rcond=1e-15)[0], dtype=np.float64)

    def moved(self, shift: Floats, stretch: Floats) -> "Frame":
        """The frame in which the old ``y`` is ``shift + stretch @ y``."""
        return Frame(self.weights(shift), self.basis @ stretch)


def null_frame(system: System, point: Floats) -> Frame:
    """An orthonormal frame at ``point``. Pinned weights stay exactly as they are."""
    _, sizes, directions = np.linalg.svd(system.free_equalities())
    kept = directions[(sizes > 1e-9).sum() :]
    basis = np.zeros((system.n, len(kept)))
    basis[system.free] = kept.T
    return Frame(point, basis)


def whitened(frame: Frame, root: Floats, center: Floats) -> tuple[Frame, float] | None:
    """The frame in which ``|root @ (w - center)|²`` is ``|y|²`` plus a constant, and that constant.

    None if the form does not bound the frame. The form's centre is seldom in the frame, so the origin moves.
    """
    left, sizes, right = np.linalg.svd(root @ frame.basis, full_matrices=False)
    if len(sizes) < frame.dimension or sizes[-1] <= 1e-7 * sizes[0]:
        return None
    offset, stretch = root @ (frame.origin - center), right.T / sizes
    along = left.T @ offset
    return frame.moved(-stretch @ along, stretch), float(np.square(offset - left @ along).sum())


def unit_ball_frame(frame: Frame, ellipsoid: Ellipsoid) -> Frame | None:
    """The frame in which the ellipsoid's section is the unit ball; None if that is unbounded."""
    if (found := whitened(frame, ellipsoid.unit_root, ellipsoid.center)) is None:
        return None
    return Frame(found[0].origin, found[0].basis * np.sqrt(1 - found[1]))
