"""Redraw the tiny weights of names that are not held.

No trade of positions changes such a weight, and a Gibbs step picks its name about once in n moves. So the rank of a
name or a sector that is seldom held would be the slowest statistic, long after its holdings had mixed.
"""

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free
from randfolio.sampling.walks.exchange.positions import NEGLIGIBLE, Proposals, Scratch, is_under, keeps_limits
from randfolio.sampling.walks.exchange.running_sums import ConstraintArrays, RunningSums, record_move, recount_pair
from randfolio.sampling.walks.pair_law import UNDERFLOW, small_weight, two_places, uniform


@allocation_free
def redraw_small_weights(
    weights: Floats,
    state: np.uint64,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    names: Ints,
    scratch: Scratch,
) -> np.uint64:
    """Those of the ``names``, and of as many candidates, in place.

    Each is proposed from its own power law, and a random position makes up the difference.
    """
    position, count = proposals.least_position, scratch.length[0]
    for turn in range(2 * len(names) if count else 0):
        state, first, second = two_places(state, count, len(proposals.candidates))
        j = names[turn] if turn < len(names) else proposals.candidates[second]
        if weights[j] >= position:
            continue
        state, y_new = small_weight(state, proposals.alpha[j], position, UNDERFLOW)
        i = scratch.held[first]
        x, y = weights[i], weights[j]
        x_new = x - (y_new - y)
        fits = (max(position, limits.lower[i]) <= x_new <= limits.upper[i]) & (proposals.group[i] == proposals.group[j])
        if not (fits and limits.lower[j] <= y_new <= limits.upper[j] and y_new < position):
            continue
        moves_sums = abs(y_new - y) > NEGLIGIBLE
        if moves_sums:
            state, level = uniform(state)
            if not is_under(level * x_new / x, x_new / x, proposals.alpha[i], 1.0, 0.0):
                continue
            if not keeps_limits(limits, sums, len(sums.distances), i, j, x, y, y_new - y):
                continue
        if len(limits.rules) > 0 and not recount_pair(limits, sums, i, j, x, y, x_new, y_new):
            continue
        if moves_sums:
            record_move(limits, sums, j, i, y, x, y_new - y)
        weights[i], weights[j] = x_new, y_new
    return state
