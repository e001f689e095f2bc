"""Whether the walk runs bursts, and their tables. Nothing here changes the law."""

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.exchange.bursts import ANY, BURST_ROWS, EMPTY, LIKE, SHIFT, SHIFT_SLOW, Bursts
from randfolio.sampling.walks.exchange.positions import Proposals
from randfolio.sampling.walks.exchange.running_sums import ConstraintArrays
from randfolio.sampling.walks.exchange.simd import SIMD_WIDTH

SWEEPS = (LIKE, SHIFT_SLOW, LIKE, SHIFT, LIKE, SHIFT_SLOW, ANY) * 2  # and then the same backwards
LARGEST_ALPHA = 0.1  # with more, the simpler law is too far from the true one
LEAST_SHARE = 0.8  # of the weight is in names that take part
NEVER_SOLD = 1e250
CACHE_LINE = 64


def suits_bursts(limits: ConstraintArrays, proposals: Proposals, seen: Floats) -> bool:
    """A burst checks only bounds and rows, and knows one group. ``seen`` is (..., n) weights."""
    others = len(limits.shapes) + len(limits.distance_limits) + len(limits.rules) + limits.memberships.shape[1]
    if others or len(limits.row_lower) > BURST_ROWS or len(np.unique(proposals.group[proposals.group >= 0])) != 1:
        return False
    return bool((seen @ _takes_part(limits, proposals)).mean() >= LEAST_SHARE * seen.sum(axis=-1).mean())


def bursts_of(limits: ConstraintArrays, proposals: Proposals, sweeps: Ints, typical: float) -> Bursts:
    """``sweeps`` is the first half of the kinds. Without any, the tables are empty."""
    n = len(proposals.alpha) if len(sweeps) else 0
    alpha, lower, screened = proposals.alpha[:n], limits.lower[:n], proposals.screen.columns[:n, :BURST_ROWS]
    room = np.zeros(n * BURST_ROWS + CACHE_LINE, dtype=np.float32)
    columns = room[-room.ctypes.data % CACHE_LINE // room.itemsize :][: n * BURST_ROWS].reshape(n, BURST_ROWS)
    columns[:, : screened.shape[1]] = screened
    odds = alpha * (typical / EMPTY) ** np.minimum(alpha, LARGEST_ALPHA)
    odds = np.where(lower > 0, NEVER_SOLD, [odds, odds / np.maximum(proposals.chance[:n], 1e-30)])
    odds, floors = odds * _takes_part(limits, proposals)[:n], np.maximum(lower, proposals.least_position)
    partners, candidates = (each.astype(np.uint32) for each in (proposals.partners[:n], proposals.candidates[None]))
    urgency = np.ceil(SIMD_WIDTH * proposals.slow_chance / max(proposals.slow_chance.max(), 1e-300)).astype(np.int64)
    return Bursts(np.r_[sweeps, sweeps[::-1]], columns, floors, odds, typical, partners, candidates, urgency)


def _takes_part(limits: ConstraintArrays, proposals: Proposals) -> np.ndarray:
    """A name must be free to be empty, or never be so."""
    is_clear = ((limits.lower <= 0) & (limits.upper >= EMPTY)) | (limits.lower >= EMPTY)
    return is_clear & (proposals.alpha <= LARGEST_ALPHA) & (proposals.group >= 0)
