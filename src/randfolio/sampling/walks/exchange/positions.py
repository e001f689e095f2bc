"""Quick Metropolis moves on whole positions, for laws under which most weights are nearly 0.

There a Gibbs step mostly leaves an empty name empty, at full cost. These moves propose only real changes, and a
refusal costs a few comparisons. A weight is a *position* from a threshold up. One under `NEGLIGIBLE` moves no sum, so
it is integrated out: it has the mass NEGLIGIBLE^alpha / alpha, and is drawn afresh when a name is sold down to it.
"""

import math
from typing import NamedTuple

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free, inlined
from randfolio.sampling.walks.exchange.running_sums import (
    ConstraintArrays,
    RunningSums,
    distance_change,
    group_room,
    load_along_trade,
    record_move,
    recount_pair,
    rows_allow,
)
from randfolio.sampling.walks.exchange.screen import Screen, passes, set_levels
from randfolio.sampling.walks.pair_law import small_weight, two_places, uniform

NEGLIGIBLE = 1e-20
NEGLIGIBLE_UNDERFLOW = -600.0  # keeps its product with NEGLIGIBLE clear of subnormal numbers
SWAP_ALIKE, SWAP_ANY, SWAP_SLOW, RESHARE, RESHARE_SLOW, SPLIT_ANY, SPLIT_LARGE = range(7)


class Proposals(NamedTuple):
    """``candidates`` lists each name that can move about in proportion to its alpha, and ``chance`` is its share of it.

    ``slow`` and ``slow_chance`` do the same for the names that get tries of their own. ``group`` is -1 for a name that
    cannot move. ``tries`` says how many moves of each kind make a round, and ``split_share`` how many of the splits and
    merges among them are splits. A trade under ``least_position`` is left to the Gibbs steps: it is not worth a try.
    """

    alpha: Floats
    group: Ints
    partners: Ints
    candidates: Ints
    chance: Floats
    slow: Ints
    slow_chance: Floats
    least_position: float
    largest_split: float
    split_share: float
    tries: Ints
    screen: Screen


class Scratch(NamedTuple):
    """``held`` lists ``length[0]`` positions, and ``slots`` gives their places in it. ``levels`` are the screen's.

    ``names``, unsigned, and ``numbers`` are (n,) of room for any step's work.
    """

    length: Ints
    held: Ints
    slots: Ints
    levels: np.ndarray
    names: np.ndarray
    numbers: Floats


@inlined
def _next_trade(
    kind: int,
    tries: int,
    state: np.uint64,
    weights: Floats,
    count: int,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    scratch: Scratch,
) -> tuple[np.uint64, int, int, int, float, float, int]:
    """Try until a trade passes the bounds, the last distance and the screen, which are tested without a branch.

    Returns the state, the tries left or -1, the position i that sells, the name j that buys, their new weights, and
    the change in the count of positions.
    """
    held, candidates, group, position = scratch.held, proposals.candidates, proposals.group, proposals.least_position
    lower, upper, last, at = limits.lower, limits.upper, len(sums.distances) - 1, np.uint64
    log_range, split_share = math.log(proposals.largest_split / position), proposals.split_share
    while tries > 0:
        tries, added = tries - 1, 0
        if kind <= SWAP_SLOW:
            if kind == SWAP_ALIKE:
                state, first, second = two_places(state, count, proposals.partners.shape[1])
                i = held[first]
                j = proposals.partners[at(i), second]
            elif kind == SWAP_ANY:
                state, first, second = two_places(state, count, len(candidates))
                i, j = held[first], candidates[second]
            else:  # the slow name leaves if it is held, and else enters
                state, first, second = two_places(state, count, len(candidates))
                state, third, _ = two_places(state, len(proposals.slow), 1)
                slow = proposals.slow[third]
                leaves = np.int64(weights[at(slow)] >= position)
                i, j = held[first] + leaves * (slow - held[first]), slow + leaves * (candidates[second] - slow)
            x, y = weights[at(i)], weights[at(j)]
            x_new, y_new, fits = y * (y >= NEGLIGIBLE), x, (kind != SWAP_SLOW) | (y < position)
        elif kind <= RESHARE_SLOW:
            names = candidates if kind == RESHARE else proposals.slow
            state, first, second = two_places(state, count, len(names))
            i, j = held[first], names[second]
            x, y = weights[at(i)], weights[at(j)]
            least = max(lower[at(i)], position, x + y - upper[at(j)])
            most = min(upper[at(i)], x + y - max(lower[at(j)], position))
            state, place = uniform(state)
            x_new = least + place * (most - least)
            y_new, fits = x + y - x_new, y >= position
        else:
            state, place = uniform(state)
            splits, is_large = place < split_share, kind == SPLIT_LARGE
            state, first, second = two_places(
                state, len(candidates) if splits else count, len(candidates) if is_large else count
            )
            other = candidates[second] if is_large else held[second]
            if splits:  # `other` splits a new position off
                i, j, added = other, candidates[first], 1
                x, y = weights[at(i)], weights[at(j)]
                y_new = position * math.exp(place / split_share * log_range)
                x_new = x - y_new
                fits = (y < NEGLIGIBLE) & (x_new >= position)
            else:  # or takes one in
                i, j, added = held[first], other, -1
                x, y = weights[at(i)], weights[at(j)]
                x_new, y_new, fits = 0.0, x + y, (y >= position) & (x <= proposals.largest_split)
        fits &= (y_new <= upper[at(j)]) & (x_new >= lower[at(i)]) & (x_new <= upper[at(i)]) & (y_new >= lower[at(j)])
        fits &= (abs(x - x_new) >= position) & (i != j) & (group[at(i)] == group[at(j)])
        if last >= 0:
            change = distance_change(limits, at(last), at(j), at(i), y, x, x - x_new)  # type: ignore[arg-type]
            fits &= sums.distances[at(last)] + change <= limits.distance_limits[at(last)]
        if kind > SWAP_SLOW and not fits:  # most of these end here, so the branch is foreseen
            continue
        if fits & passes(scratch.levels, proposals.screen, j, i, x - x_new):
            return state, tries, i, j, x_new, y_new, added
    return state, -1, 0, 0, 0.0, 0.0, 0


@inlined
def keeps_limits(
    limits: ConstraintArrays, sums: RunningSums, distances: int, i: int, j: int, x: float, y: float, step: float
) -> bool:
    """Whether ``step`` may move from i, at weight x, to j, at y. Only so many of the ``distances`` are checked."""
    is_inside = rows_allow(limits, sums, j, i, step)
    for k in range(distances):
        is_inside &= sums.distances[k] + distance_change(limits, k, j, i, y, x, step) <= limits.distance_limits[k]
    if limits.memberships.shape[1] > 0:
        is_inside &= step <= group_room(limits, sums, j, i) if step > 0 else -step <= group_room(limits, sums, i, j)
    for k in range(len(sums.loads)):
        slope, curve = load_along_trade(limits, sums, k, j, i, y, x)
        is_inside &= sums.loads[k] + step * (2.0 * slope + step * curve) <= limits.ceiling
    return is_inside


@inlined
def is_under(level: float, first: float, power: float, second: float, other_power: float) -> bool:
    """``level < first**power * second**other_power``. Logarithms that are read off the bits mostly settle it."""
    rough = power * _rough_log(first) + other_power * _rough_log(second)
    error = 0.031 * (abs(power) + abs(other_power))
    if level < 1.0 + rough - error:
        return True
    if _rough_log(level) - 0.031 > rough + error:
        return False
    return math.log(level) < power * math.log(first) + other_power * math.log(second)


@inlined
def _rough_log(value: float) -> float:
    """Within 0.031."""
    return (np.float64(value).view(np.int64) - (1023 << 52)) * (math.log(2) / 2**52) + 0.03


@inlined
def list_positions(weights: Floats, proposals: Proposals, scratch: Scratch) -> None:
    """Each kind of round needs this list, and keeps it up to date."""
    count = 0
    for asset in range(len(weights)):
        scratch.held[np.uint64(count)] = asset
        count += (weights[asset] >= proposals.least_position) & (proposals.group[asset] >= 0)
    for slot in range(count):
        scratch.slots[scratch.held[slot]] = slot
    scratch.length[0] = count


@inlined
def relist(scratch: Scratch, count: int, seller: int, buyer: int, leaves: bool, enters: bool) -> int:
    """Update the list of ``count`` positions after a trade, and return its new length."""
    held, slots = scratch.held, scratch.slots
    if enters:
        held[count], slots[buyer] = buyer, count
        count += 1
    if leaves:
        count -= 1
        last = held[count]
        held[slots[seller]], slots[last] = last, slots[seller]
    return count


@allocation_free
def trade_positions(
    weights: Floats,
    state: np.uint64,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    scratch: Scratch,
) -> np.uint64:
    """One round, in place."""
    alpha, chance = proposals.alpha, proposals.chance
    position, split_share = proposals.least_position, proposals.split_share
    count = scratch.length[0]
    log_range = math.log(proposals.largest_split / position)
    set_levels(scratch.levels, proposals.screen, sums.values)

    for kind in range(len(proposals.tries) if count else 0):
        left = proposals.tries[kind]
        while left > 0:
            state, left, i, j, x_new, y_new, added = _next_trade(
                kind, left, state, weights, count, limits, sums, proposals, scratch
            )
            if left < 0:
                break
            x, y, a, b = weights[i], weights[j], alpha[i], alpha[j]
            if not keeps_limits(limits, sums, len(sums.distances) - 1, i, j, x, y, x - x_new):
                continue
            if kind <= SWAP_SLOW:
                odds, first, power = b / a if y < NEGLIGIBLE else 1.0, x / max(y, NEGLIGIBLE), b - a
                second, other_power = 1.0, 0.0
                if kind == SWAP_ANY and y < position:  # between two positions, either may have been picked first
                    odds *= chance[i] / chance[j]
                elif kind == SWAP_SLOW:
                    slow = proposals.slow_chance
                    odds *= (slow[j] * chance[i] * count + slow[i]) / (slow[i] * chance[j] * count + slow[j])
            elif kind <= RESHARE_SLOW:
                odds, first, power, second, other_power = x * y / (x_new * y_new), x_new / x, a, y_new / y, b
            else:  # the odds of the split, or their inverse
                parent, child, size = (i, j, y_new) if added > 0 else (j, i, x)
                whole, fewer = (x, count) if added > 0 else (y_new, count - 1)
                first, power = size / NEGLIGIBLE, added * alpha[child]
                second, other_power = 1.0 - size / whole, added * alpha[parent]
                reverse = chance[child] * (fewer + 1) * split_share * second
                odds = alpha[child] * log_range * (1.0 - split_share) / reverse
                if kind == SPLIT_ANY:
                    odds *= fewer / (fewer + 1)
                odds = odds if added > 0 else 1.0 / odds
            state, level = uniform(state)
            if not is_under(level / odds, first, power, second, other_power):
                continue
            if len(limits.rules) > 0 and not recount_pair(limits, sums, i, j, x, y, x_new, y_new):
                continue

            record_move(limits, sums, j, i, y, x, x - x_new)
            set_levels(scratch.levels, proposals.screen, sums.values)
            if x_new == 0.0:
                state, x_new = small_weight(state, a, NEGLIGIBLE, NEGLIGIBLE_UNDERFLOW)
            weights[i], weights[j] = x_new, y_new
            count = relist(scratch, count, i, j, x_new < position, y < position)
    scratch.length[0] = count
    return state
