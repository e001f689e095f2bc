"""The compiled walk of many managers. The last of the set-up's distances is each one's turnover in turn."""

import math

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free
from randfolio.sampling.walks.exchange.kernel import ChainState, Setup, run_exchange


@allocation_free
def walk_all(
    starts: Floats,
    holdings: Floats,
    reach: Floats,
    states: np.ndarray,
    chain: ChainState,
    setup: Setup,
    held_slots: int,
    heights: Floats,
    records: Floats,
    thin: int,
) -> None:
    """Walk from each of the (m, n) ``starts``, within a 1-norm of ``reach`` (m,) from its ``holdings``.

    ``records`` (m, r, n) is filled every ``thin`` moves, and the generators' ``states`` (m,) move on in place.
    Each walk begins with umbrellas of these ``heights``.
    """
    for row in range(len(starts)):
        setup.limits.distance_limits[-1] = reach[row]
        if setup.round_moves:
            _favour(
                holdings[row], setup.proposals.group, setup.proposals.candidates, setup.proposals.chance, held_slots
            )
        for asset in range(len(heights)):
            setup.umbrellas.heights[asset] = heights[asset]
        for asset in range(starts.shape[1]):
            chain.weights[asset], setup.limits.distance_centers[-1, asset] = starts[row, asset], holdings[row, asset]
        states[row] = run_exchange(chain, setup, states[row], records[row], thin)


@allocation_free
def _favour(holdings: Floats, group: Ints, candidates: Ints, chance: Floats, slots: int) -> None:
    """Give the first ``slots`` candidates to the names held. Buying back one that was sold frees budget for others."""
    total = 0.0
    for asset in range(len(holdings)):
        total += (math.sqrt(max(holdings[asset], 0.0)) + 1e-9) * (group[asset] >= 0)
    passed, slot = 0.0, 0
    for asset in range(len(holdings)):
        passed += (math.sqrt(max(holdings[asset], 0.0)) + 1e-9) * (group[asset] >= 0)
        while slot < slots and slot + 0.5 < slots * passed / total:
            candidates[slot] = asset
            slot += 1
        chance[asset] = 0.0
    for asset in candidates:
        chance[asset] += 1 / len(candidates)
