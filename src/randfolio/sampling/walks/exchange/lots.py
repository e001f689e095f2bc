"""Hand a lot to a name that is drawn from all that can take it, for bodies in which few trades fit.

A *lot* is a position but for a crumb that stays behind, or a part of a position that leaves another behind. Given the
rest of the portfolio and the lot's size, any name may hold it. Drawing that name anew swaps, splits or merges
positions. It tries every name for the price of a dozen single tries.
"""

import math
from typing import NamedTuple

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free, inlined
from randfolio.sampling.walks.exchange.positions import Proposals, Scratch, keeps_limits
from randfolio.sampling.walks.exchange.running_sums import ConstraintArrays, RunningSums, record_move, recount_pair
from randfolio.sampling.walks.exchange.shortlist import Shortlist, Sides, list_takers
from randfolio.sampling.walks.pair_law import two_places, uniform

USUAL_REST = 0.6  # the share of a position that a split leaves. Any guess keeps the law


class Lots(NamedTuple):
    """A round lifts ``tries`` lots of at least the size ``least``.

    ``part_share`` of them are parts, of a size up to ``most``, from the names of ``aimed``. ``aimed_share`` of them are
    those names' whole positions, and the others any position. ``chance`` (n,) is each name's share of ``aimed``.
    """

    sides: Sides
    tries: int
    least: float
    most: float
    part_share: float
    aimed_share: float
    aimed: Ints
    chance: Floats


@inlined
def _lift(
    state: np.uint64, weights: Floats, count: int, lots: Lots, proposals: Proposals, scratch: Scratch
) -> tuple[np.uint64, int, float]:
    """The state, a name, and the weight that it keeps. That is -1 if the pick gives no lot."""
    state, kind = uniform(state)
    state, first, second = two_places(state, count, len(lots.aimed))
    i = lots.aimed[second] if kind < lots.part_share + lots.aimed_share else scratch.held[first]
    if weights[i] < lots.least:
        return state, i, -1.0
    if kind < lots.part_share:
        rest = weights[i] - lots.least - kind / lots.part_share * (lots.most - lots.least)
        return state, i, rest if rest >= proposals.least_position else -1.0
    state, place = uniform(state)
    exponent = math.log(place) / proposals.alpha[i]  # the crumb's share is Beta(alpha, 1)
    rest = weights[i] * math.exp(exponent) if exponent > -680.0 else 0.0
    return state, i, rest if rest < proposals.least_position and weights[i] - rest >= lots.least else -1.0


@inlined
def _guess(lots: Lots, proposals: Proposals, name: int, rest: float, rates: tuple[float, float, float]) -> float:
    """About the odds that a name holds the lot, and has it lifted."""
    as_whole = proposals.alpha[name] * (rates[0] + rates[1] * lots.chance[name])
    is_empty = np.float64(rest < proposals.least_position)
    return float(is_empty * as_whole + (1.0 - is_empty) * rates[2] * lots.chance[name])


@inlined
def _true_over_guess(proposals: Proposals, name: int, rest: float, size: float) -> float:
    """What the guessed odds of a name lack: the law's density times the chance of lifting that lot from it."""
    if rest < proposals.least_position:
        return size / (rest + size)
    return float((rest / (rest + size)) ** (1.0 - proposals.alpha[name]) / USUAL_REST)


@allocation_free
def move_lots(
    weights: Floats,
    state: np.uint64,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    lots: Lots,
    scratch: Scratch,
    found: Shortlist,
    odds: Floats,
) -> np.uint64:
    """One round, in place. ``odds`` (n,) is room for their running total."""
    held, slots, position, at = scratch.held, scratch.slots, proposals.least_position, np.uint64
    count = scratch.length[0]
    for _ in range(lots.tries if count else 0):
        state, i, rest = _lift(state, weights, count, lots, proposals, scratch)
        if rest < limits.lower[i]:
            continue
        x, size, is_whole = weights[i], weights[i] - rest, rest < position
        takers, total = list_takers(found, lots.sides, sums.values, i, size), 0.0
        rates = (
            (1.0 - lots.part_share - lots.aimed_share) / (count + 1 - is_whole),
            lots.aimed_share,
            USUAL_REST * lots.part_share * size / (lots.most - lots.least) * (size <= lots.most),
        )
        for place in range(takers):
            j = at(found.names[place])
            fits = (weights[j] + size <= limits.upper[j]) & (proposals.group[j] == proposals.group[i]) & (j != at(i))
            total += fits * _guess(lots, proposals, j, weights[j], rates)  # type: ignore[arg-type]
            odds[place] = total
        if total == 0.0:
            continue

        # Liu's Metropolised Gibbs step: another name than the holder, since staying put gains nothing.
        state, level = uniform(state)
        chosen = 0
        for place in range(takers - 1):
            chosen += odds[place] <= level * total
        taker = found.names[chosen]
        y = weights[taker]
        back = max(total - _guess(lots, proposals, taker, y, rates), 0.0) + _guess(lots, proposals, i, rest, rates)
        state, level = uniform(state)
        level *= back * _true_over_guess(proposals, i, rest, size)
        if level > total * _true_over_guess(proposals, taker, y, size):
            continue
        if not keeps_limits(limits, sums, i, taker, x, y, size):
            continue
        if len(limits.rules) > 0 and not recount_pair(limits, sums, i, taker, x, y, rest, y + size):
            continue

        record_move(limits, sums, taker, i, y, x, size)
        weights[i], weights[taker] = rest, y + size
        if y < position:
            held[count], slots[taker] = taker, count
            count += 1
        if is_whole:
            count -= 1
            heir = held[count]
            held[slots[i]], slots[heir] = heir, slots[i]
    scratch.length[0] = count
    return state
