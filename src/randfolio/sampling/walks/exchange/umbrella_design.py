"""Which names get umbrellas, and of what shape. Nothing here changes the law."""

import numpy as np

from randfolio.sampling.walks.exchange.kernel import Setup
from randfolio.sampling.walks.exchange.umbrella import FREE, Umbrellas

TRIES_BESIDE_UMBRELLAS = (4, 8, 0, 0, 0, 3, 3)  # by the kinds of positions.py
TURNS_A_MOVE, SHIFTS, STEPS, TRIES = 4, 2, 1, 2
SLOTS = 2
LARGEST_ALPHA = 0.005  # a name with more gets across by itself
MASS = 0.035  # of one umbrella, against that of its name's two ends if they are alike
LARGEST_TOP, FLOOR = 0.05, 0.15  # the floor is a share of the top
NARROWING = 10  # a name at its cap keeps to about a tenth of its range


def with_umbrellas(setup: Setup) -> Setup:
    """Unchanged if no name would get one, or under a size rule, which their trades do not check."""
    limits, proposals = setup.limits, setup.proposals
    tops = np.clip(limits.upper, proposals.least_position, LARGEST_TOP)
    floors = np.maximum(FLOOR * tops, proposals.least_position)
    is_slow = (proposals.alpha < LARGEST_ALPHA) & (proposals.group >= 0) & (limits.lower <= 0) & (2 * floors < tops)
    if len(limits.rules) or not setup.round_moves or not is_slow.any():
        return setup
    heights, slopes = is_slow * MASS / (tops * proposals.alpha), np.log(NARROWING / proposals.alpha) / tops
    slots = np.full((2, SLOTS), FREE)
    umbrellas = Umbrellas(TURNS_A_MOVE * setup.round_moves, SHIFTS, STEPS, TRIES, heights, slopes, floors, tops, *slots)
    return setup._replace(umbrellas=umbrellas).proposing(tries=setup.round_moves * np.array(TRIES_BESIDE_UMBRELLAS))
