"""Carry names between empty and held in small steps, under umbrella densities, for laws that lean against their limits.

A name with an alpha of 1e-6 that the limits need is either empty or near its cap, and every weight between is about a
million times less likely. No single trade gets it across, since many others must make room. So a few names at a time
may be put under an umbrella: a density that falls exponentially from the mass of an empty name to the density at the
cap, which levels that barrier. The walk counts only the moves at which no name is under one, and so keeps the law.
"""

import math
from typing import NamedTuple

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free, inlined
from randfolio.sampling.walks.exchange.positions import (
    NEGLIGIBLE,
    NEGLIGIBLE_UNDERFLOW,
    Proposals,
    Scratch,
    is_under,
    keeps_limits,
    relist,
)
from randfolio.sampling.walks.exchange.running_sums import ConstraintArrays, RunningSums, pair_room, record_move
from randfolio.sampling.walks.pair_law import small_weight, two_places, uniform

FREE = -1
ENTRY = 2.0  # a name comes from empty, and goes back, at up to this times its floor
CREDIT, MOST_DEBT = 30, 600  # rounds under umbrellas for each without, and in a row


class Umbrellas(NamedTuple):
    """A round has ``turns``. Each has ``shifts`` between positions, and ``steps`` and ``tries`` at one umbrella.

    Name j has the umbrella ``heights[j] * exp(-slopes[j] * w)`` for weights w from ``floors[j]`` to ``tops[j]``, or
    none if its height is 0.

    ``names`` has the name under each umbrella, or `FREE`, and ``groups`` its group. ``proposals.group`` meanwhile has
    -1 for it, so that no other move touches it. So each chain needs its own copies of those three, and of ``heights``.
    """

    turns: int
    shifts: int
    steps: int
    tries: int
    heights: Floats
    slopes: Floats
    floors: Floats
    tops: Floats
    names: Ints
    groups: Ints


@inlined
def are_free(umbrellas: Umbrellas) -> bool:
    free = True
    for slot in range(len(umbrellas.names)):
        free &= umbrellas.names[slot] == FREE
    return free


@inlined
def release(umbrellas: Umbrellas, proposals: Proposals, slot: int) -> None:
    if umbrellas.names[slot] != FREE:
        proposals.group[umbrellas.names[slot]], umbrellas.names[slot] = umbrellas.groups[slot], FREE


@inlined
def lowered_if_due(umbrellas: Umbrellas, debt: int, is_free: bool) -> int:
    """After a round, the new count of rounds that were spent under umbrellas beyond their share.

    An umbrella that is far too high would hold its name for ever, so it is lowered for the rest of the walk.
    """
    if is_free or debt < MOST_DEBT:
        return max(debt - CREDIT, 0) if is_free else debt + 1
    for name in umbrellas.names:
        if name != FREE:
            umbrellas.heights[name] *= 0.2
    return MOST_DEBT - CREDIT


@inlined
def _shift(
    weights: Floats,
    state: np.uint64,
    count: int,
    slot: int,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    umbrellas: Umbrellas,
    scratch: Scratch,
) -> np.uint64:
    """Move weight from position j to the name i in this ``slot``, or to another position if that is `FREE`."""
    state, first, second = two_places(state, count, count)
    i, j, position = scratch.held[first], scratch.held[second], proposals.least_position
    floor, top, group = position, 1e100, proposals.group[i]
    if slot != FREE:
        i = umbrellas.names[slot]
        state, level = uniform(state)  # a slice under the exponential is one more wall
        top = min(umbrellas.tops[i], weights[i] - math.log(level) / umbrellas.slopes[i])
        floor, group = umbrellas.floors[i], umbrellas.groups[slot]
    if i == j or group != proposals.group[j]:
        return state
    x, y = weights[i], weights[j]
    gain, loss = pair_room(limits, sums, i, j, x, y)
    gain = min(gain, top - x, y - max(position, limits.lower[j]))
    loss = min(loss, x - max(floor, limits.lower[i]))
    step = gain - loss  # the mirror image in the chord, which goes further than a random point
    x_new, y_new = x + step, y - step
    odds, power = (x * y / (x_new * y_new), proposals.alpha[i]) if slot == FREE else (y / y_new, 0.0)
    state, level = uniform(state)
    if min(x_new, y_new) >= position and is_under(level / odds, x_new / x, power, y_new / y, proposals.alpha[j]):
        record_move(limits, sums, i, j, x, y, step)
        weights[i], weights[j] = x_new, y_new
    return state


@inlined
def _switch(
    weights: Floats,
    state: np.uint64,
    count: int,
    slot: int,
    proposals: Proposals,
    umbrellas: Umbrellas,
    scratch: Scratch,
) -> tuple[np.uint64, int]:
    """Put a position under the umbrella, or make one of the name that is there. Returns the state and the count."""
    state, first, _ = two_places(state, count, 1)
    opens = umbrellas.names[slot] == FREE
    j = scratch.held[first] if opens else umbrellas.names[slot]
    y = weights[j]
    if not (umbrellas.heights[j] > 0.0) & (umbrellas.floors[j] <= y) & (y <= umbrellas.tops[j]) & (count > opens):
        return state, count
    odds = umbrellas.heights[j] * y * (count + 1 - opens)
    odds *= math.exp(-umbrellas.slopes[j] * y - proposals.alpha[j] * math.log(y))
    state, level = uniform(state)
    if level >= (odds if opens else 1.0 / odds):
        return state, count
    if opens:
        umbrellas.names[slot], umbrellas.groups[slot], proposals.group[j] = j, proposals.group[j], -1
    else:
        release(umbrellas, proposals, slot)
    return state, relist(scratch, count, j, j, opens, not opens)


@inlined
def _enter(
    weights: Floats,
    state: np.uint64,
    count: int,
    slot: int,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    umbrellas: Umbrellas,
    scratch: Scratch,
) -> np.uint64:
    """An empty name buys its way under the umbrella from a position, or the name that is there sells out to one."""
    state, first, second = two_places(state, count, len(proposals.candidates))
    opens, i = umbrellas.names[slot] == FREE, scratch.held[first]
    j = proposals.candidates[second] if opens else umbrellas.names[slot]
    x, y, span = weights[i], weights[j], (ENTRY - 1.0) * umbrellas.floors[j]
    state, place = uniform(state)
    size = umbrellas.floors[j] + place * span if opens else y
    step, group = (size, proposals.group[j]) if opens else (-size, umbrellas.groups[slot])
    fits = (umbrellas.heights[j] > 0.0) & (y < NEGLIGIBLE if opens else y <= umbrellas.floors[j] + span)
    fits &= (max(proposals.least_position, limits.lower[i]) <= x - step) & (x - step <= limits.upper[i])
    if not (fits & (group == proposals.group[i]) and keeps_limits(limits, sums, len(sums.distances), i, j, x, y, step)):
        return state
    b = proposals.alpha[j]
    odds = umbrellas.heights[j] * b * span / proposals.chance[j]
    odds *= math.exp(-umbrellas.slopes[j] * size - b * math.log(NEGLIGIBLE))
    state, level = uniform(state)
    if level >= (odds if opens else 1.0 / odds) * (1.0 - step / x) ** (proposals.alpha[i] - 1.0):
        return state
    record_move(limits, sums, j, i, y, x, step)
    weights[i] = x - step
    if opens:
        weights[j], umbrellas.names[slot], umbrellas.groups[slot], proposals.group[j] = size, j, group, -1
    else:
        state, weights[j] = small_weight(state, b, NEGLIGIBLE, NEGLIGIBLE_UNDERFLOW)
        release(umbrellas, proposals, slot)
    return state


@allocation_free
def cross_barriers(
    weights: Floats,
    state: np.uint64,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    umbrellas: Umbrellas,
    scratch: Scratch,
) -> np.uint64:
    """One round, in place."""
    count, slots = scratch.length[0], len(umbrellas.names)
    for turn in range(umbrellas.turns if count else 0):
        slot = turn % slots
        for step in range(umbrellas.shifts + umbrellas.steps * (umbrellas.names[slot] != FREE)):
            which = slot if step >= umbrellas.shifts else FREE
            state = _shift(weights, state, count, which, limits, sums, proposals, umbrellas, scratch)
        if umbrellas.tries:
            state, count = _switch(weights, state, count, slot, proposals, umbrellas, scratch)
        for _ in range(umbrellas.tries):
            state = _enter(weights, state, count, slot, limits, sums, proposals, umbrellas, scratch)
    scratch.length[0] = count
    return state
