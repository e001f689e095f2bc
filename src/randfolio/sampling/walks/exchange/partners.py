"""Who trades with whom in the exchange walk.

The walk is exact for any symmetric graph of equal degree. Pairing like with like only makes it faster: such
names can swap a whole position without breaking a band.
"""

from collections.abc import Iterator

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.system import System
from randfolio.sampling.walks.compiling import compiled

MATCHINGS = 32
ALPHA_EMPHASIS = 2.5
REUSE_PENALTY = 1.3
LARGEST_BLOCK = 800  # matching takes time and room with the square of a block


def choose_partners(
    system: System,
    alpha: Floats,
    groups: Ints,
    rng: np.random.Generator,
    seen: Floats | None = None,
    matchings: int = MATCHINGS,
) -> Ints:
    """(n, matchings) partners. Each column is a matching within groups; an unmatched name has itself.

    Given (draws, n) portfolios, names are alike if swapping a typical position moves each row little for its spread.
    """
    rows, mean = system.rows.bands.main.matrix, alpha / alpha.sum()
    traits = np.vstack([rows, *(each.times(mean) for each in system.ellipsoids)])
    unit = np.ptp(traits, axis=1) / 4
    if seen is None:  # membership of a group counts for little: names that only trade within it would freeze its total
        unit[np.isin(traits, (0, 1)).all(axis=1)] = 1.0
    else:
        unit = np.maximum((seen @ traits.T).std(axis=0) * seen.sum() / np.square(seen).sum(), unit / 10)
    unit[unit == 0] = 1.0
    traits = np.vstack([traits / unit[:, None], ALPHA_EMPHASIS * np.log(alpha)])
    traits, partners = traits.T.astype(np.float32), np.empty((system.n, matchings), dtype=np.int64)
    for block in _blocks(traits, np.arange(system.n), rng):
        orders = rng.permuted(np.tile(np.arange(len(block)), (matchings, 1)), axis=1)
        own = traits[block] - traits[block].mean(axis=0)
        squares = np.square(own).sum(axis=1)
        distance = np.maximum(squares[:, None] + squares - 2 * own @ own.T, 0) + 1
        distance[groups[block, None] != groups[block]] = np.inf
        partners[block] = block[_match(distance, orders)]
    return partners


def _blocks(traits: Floats, names: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """Halve the names across a direction in which they differ much, until each part is small enough."""
    if len(names) <= LARGEST_BLOCK:
        yield names
        return
    own = traits[names] - traits[names].mean(axis=0)
    for half in np.array_split(names[np.argsort(own @ (rng.standard_normal(len(names)) @ own), kind="stable")], 2):
        yield from _blocks(traits, half, rng)


@compiled
def _match(distance: np.ndarray, orders: Ints) -> Ints:
    """For each order, let names take their nearest free partner in turn. A pair grows dearer with use."""
    matchings, n = orders.shape
    partners = np.full((n, matchings), -1, dtype=np.int64)
    for matching in range(matchings):
        waiting, left = orders[matching].astype(np.uint64), n
        while left:
            i, left, nearest, least = waiting[left - 1], left - 1, -1, np.float32(np.inf)
            for place in range(left):
                if distance[i, waiting[place]] < least:
                    nearest, least = place, distance[i, waiting[place]]
            j = waiting[nearest] if nearest >= 0 else i
            partners[i, matching], partners[j, matching] = j, i
            if nearest >= 0:
                distance[i, j] = distance[j, i] = least * REUSE_PENALTY
                left -= 1
                waiting[nearest] = waiting[left]
    return partners
