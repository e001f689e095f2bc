"""The mean and covariance of a month's random portfolios, as they are kept. They depend on no factor and no return."""

import hashlib
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.geometry.body import Body, system_of
from randfolio.market.byte_planes import as_byte_planes, from_byte_planes
from randfolio.sampling.moments import GROUPS, MomentSums, SimplexMoments, effective_draws
from randfolio.store import Store

MOST_ASSETS = 2000  # beyond it the products would outweigh the walk, and the draws serve instead
MOST_ROWS = 100
WORTH_A_DRAW = 5.5  # the sums should be worth so many independent portfolios for each that is stored
STEP_IN_ERRORS = 2  # of a correlation. Rounding adds a third to the Monte Carlo variance, and far less along the rows
COARSEST_FROM = 300  # stocks. Fewer take little room, and are rounded more finely
ROWS_FINER = 4
LEAST_SCALE = 1e-9


class Moments(Protocol):
    @property
    def mean(self) -> Floats:
        """(n,)"""

    def times(self, vectors: Floats) -> Floats:
        """Each group of chains' covariance times each of (k, n) vectors: (GROUPS, k, n)."""


@dataclass(frozen=True, eq=False)
class DrawnMoments:
    """From the (portfolios, n) draws alone, which come chain by chain."""

    weights: Floats

    @property
    def mean(self) -> Floats:
        return self.weights.mean(axis=0)

    def times(self, vectors: Floats) -> Floats:
        parts = np.array_split(self.weights - self.mean, GROUPS)
        return np.array([vectors @ each.T @ each for each in parts]) * GROUPS / len(self.weights)


@dataclass(frozen=True, eq=False)
class SummedMoments:
    """Each group's covariance of w and ``rows @ w`` is in units of ``scale`` times ``scale``, as its lower triangle.

    Along a thin band, the weights' rounded covariances would have to cancel. So as much of a vector as is best goes
    through the rows, whose own covariances are as exact as they are small.
    """

    mean: Floats
    rows: Floats
    scale: Floats
    triangles: Floats

    def times(self, vectors: Floats) -> Floats:
        n = len(self.mean)
        weighted = np.vstack([self.rows.T * self.scale[:n, None], np.diag(self.scale[n:])])
        loadings = np.linalg.pinv(weighted)[:, :n] * self.scale[:n]
        through_rows = vectors @ loadings.T
        split = np.hstack([vectors - through_rows @ self.rows, through_rows]) * self.scale
        diagonals = np.diagonal(self.triangles, axis1=1, axis2=2)[:, None]
        found = (split @ self.triangles + split @ self.triangles.mT - split * diagonals) * self.scale
        return found[..., :n] + (found[..., n:] - found[..., :n] @ self.rows.T) @ loadings


def sums_for(body: Body, portfolios: int) -> MomentSums:
    """Of the weights, the budget and the body's rows. Those are rounded first, so that they take little room."""
    if body.n > MOST_ASSETS:
        return MomentSums(np.empty((0, body.n)), has_weights=False, effort=0)
    rows = system_of(body).rows.in_unit_scale().matrix
    widest = np.sort(np.argsort(-np.count_nonzero(rows, axis=1), kind="stable")[:MOST_ROWS])
    rows = np.vstack([np.ones(body.n), rows[widest]]).astype(np.float16).astype(np.float64)
    return MomentSums(rows, wanted=WORTH_A_DRAW * portfolios)


def packed(sums: MomentSums) -> dict[str, np.ndarray]:
    """The arrays to keep, if any."""
    if sums.exact:
        return vars(sums.exact)
    if not sums.counts.all():
        return {}
    n, covariances, records = sums.rows.shape[1], sums.covariances(), sums.counts.sum()
    draws = np.clip(effective_draws(covariances[:, :n, :n]), records / 8, records)
    step = STEP_IN_ERRORS * np.sqrt(GROUPS / draws) * min(n / COARSEST_FROM, 1)
    variances = np.maximum(np.diagonal(covariances, axis1=1, axis2=2).mean(axis=0), LEAST_SCALE**2)
    scale = (np.sqrt(step * variances) / np.where(np.arange(len(variances)) < n, 1, ROWS_FINER)).astype(np.float32)
    covariances /= np.outer(scale, scale)
    is_kept = np.tri(len(scale), dtype=bool)
    steps = np.array([each[is_kept] for each in covariances])
    steps += _dither(steps.shape, scale)
    arrays = {"mean": sums.mean[:n].astype(np.float32), "rows": sums.rows.astype(np.float16), "scale": scale}
    return arrays | {"steps": as_byte_planes(np.rint(steps))}


def write_moments(folder: Store, month: pd.Period, arrays: dict[str, np.ndarray], moves: int, max_moves: int) -> None:
    folder.keep(f"{month}.npz", arrays, arrays=list(arrays), moves=moves, max_moves=max_moves)


def moments_key(name: str, batch: str, month: pd.Period) -> str:
    return f"draws/{name}/{batch}/{month}.npz"


def read_moments(store: Store, key: str) -> Moments | None:
    """None if only the draws were kept."""
    names = store.facts(key)["arrays"] if key in store else []
    return unpacked(store.arrays(key, *names)) if names else None


def unpacked(arrays: dict[str, np.ndarray]) -> Moments:
    if "steps" not in arrays:
        return SimplexMoments(**arrays)
    steps, size = from_byte_planes(arrays["steps"], GROUPS), len(arrays["scale"])
    is_kept, triangles = np.tri(size, dtype=bool), np.zeros((GROUPS, size, size))
    for matrix, values in zip(triangles, steps - _dither(steps.shape, arrays["scale"]), strict=True):
        matrix[is_kept] = values
    mean, rows, scale = (arrays[name].astype(np.float64) for name in ("mean", "rows", "scale"))
    return SummedMoments(mean, rows, scale, triangles)


def _dither(shape: tuple[int, ...], scale: np.ndarray) -> np.ndarray:
    """Noise that is added before rounding and taken off after it.

    The rounding error then has no bias, however rarely two stocks are held together. It is independent between groups
    and months, so it counts in the Monte Carlo error. NumPy keeps a bit generator's raw stream fixed for good.
    """
    seed, size = int.from_bytes(hashlib.sha256(scale.astype("<f4").tobytes()).digest()), int(np.prod(shape))
    raw = np.random.PCG64(seed).random_raw(size // 8 + 1).astype("<u8").view(np.uint8)[:size].reshape(shape)
    return (raw.astype(np.float32) - 127.5) / 256
