"""Hundreds of swaps and shifts of positions without a branch, for bodies that have only bounds and a few dozen rows.

A try on positions spends most of its time on wrong branches and on the sums of an accepted trade. A burst keeps the
rows' levels in registers, in single precision, and follows a simpler law, in which each position has the power -1.
It is as likely to run backwards, so one Metropolis step on its outcome, with the exact rows, keeps the true law.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.sampling.walks.compiling import allocation_free, inlined
from randfolio.sampling.walks.exchange.positions import Proposals, Scratch
from randfolio.sampling.walks.exchange.running_sums import ConstraintArrays, RunningSums, add_row
from randfolio.sampling.walks.exchange.screen import set_levels
from randfolio.sampling.walks.exchange.simd import SIMD_WIDTH, all_up_to, larger, load, magnitude, store
from randfolio.sampling.walks.pair_law import UNDERFLOW, small_weight, two_places, uniform

BURST_ROWS = 4 * SIMD_WIDTH
EMPTY = 1e-8  # a weight under this is integrated out, and is too small for single precision to notice
LEVELS = 2**32  # of a Metropolis test
LIKE, ANY, SHIFT, SHIFT_SLOW = range(4)


class Bursts(NamedTuple):
    """A burst sweeps the positions once for each of the ``kinds``, which must read the same backwards.

    ``columns`` (n, `BURST_ROWS`) are the screen's, and ``floors`` (n,) the least weights of positions. A name's
    ``odds`` (2, n) are those of being held at the size ``typical``: as they are, and over its chance as a candidate.
    They are 0 if it takes no part, and huge if it may not be sold. ``partners`` and ``candidates`` (1, slots) are those
    of `Proposals`, in fewer bytes. ``urgency`` (n,), up to `SIMD_WIDTH`, says how often a name shares in slow shifts.
    """

    kinds: Ints
    columns: np.ndarray
    floors: Floats
    odds: Floats
    typical: float
    partners: np.ndarray
    candidates: np.ndarray
    urgency: Ints


class Slots(NamedTuple):
    """Room for a burst. Each slot was held by the name ``first``, and is now by ``names``, at a weight of ``sizes``.

    ``room`` (n,) is a name's cap if it is empty, and negative otherwise. ``flags`` is 0 and 1: the compiler would make
    a branch of any choice that is not read from memory. ``others`` lists the slots that a sweep shifts weight with.
    """

    first: np.ndarray
    names: np.ndarray
    sizes: Floats
    room: Floats
    levels: np.ndarray
    values: Floats
    flags: np.ndarray
    others: np.ndarray


def slots_for(n: int, rows: int) -> Slots:
    (first, names), (sizes, room) = np.empty((2, n), np.uint64), np.empty((2, n))
    levels, flags = np.zeros(BURST_ROWS, np.float32), np.arange(2, dtype=np.float32)
    return Slots(first, names, sizes, room, levels, np.empty(rows), flags, np.empty(SIMD_WIDTH * (n + 1), np.uint32))


@inlined
def _moved(
    levels: Any, columns: np.ndarray, i: Any, j: Any, step: float, fits: bool, flags: np.ndarray
) -> tuple[Any, np.float32]:
    """The levels after ``step`` goes from i to j, if it ``fits`` and the rows allow it; and 1 if it went, or else 0."""
    i, j, size = np.int64(i) * BURST_ROWS, np.int64(j) * BURST_ROWS, np.float32(step)
    a, b, c, d = levels
    da = size * (load(columns, j) - load(columns, i))
    db = size * (load(columns, j + SIMD_WIDTH) - load(columns, i + SIMD_WIDTH))
    dc = size * (load(columns, j + 2 * SIMD_WIDTH) - load(columns, i + 2 * SIMD_WIDTH))
    dd = size * (load(columns, j + 3 * SIMD_WIDTH) - load(columns, i + 3 * SIMD_WIDTH))
    worst = larger(larger(magnitude(a + da), magnitude(b + db)), larger(magnitude(c + dc), magnitude(d + dd)))
    went = flags[np.uint64(fits & all_up_to(worst, 1.0))]
    return (a + went * da, b + went * db, c + went * dc, d + went * dd), went


@allocation_free
def _sweep(state: np.uint64, count: int, upper: Floats, design: Bursts, slots: Slots) -> np.uint64:
    _, names, sizes, room, kept, _, flags, others = slots
    columns, floors, at = design.columns, design.floors, np.uint64
    levels = load(kept, 0), load(kept, SIMD_WIDTH), load(kept, 2 * SIMD_WIDTH), load(kept, 3 * SIMD_WIDTH)
    for kind in design.kinds:
        if kind >= SHIFT:
            listed = 0
            for slot in range(at(0), at(count)):
                store(others, listed, slot)
                listed += design.urgency[names[slot]] if kind == SHIFT_SLOW else 1
            for slot in range(at(0), at(count if listed else 0)):
                state, drawn, level = two_places(state, listed, LEVELS)
                other = at(others[drawn])
                state, place = uniform(state)
                i, j, x, y = names[slot], names[other], sizes[slot], sizes[other]
                least, most = max(y - upper[j], floors[i] - x), min(upper[i] - x, y - floors[j])
                gain = least + place * (most - least)
                fits = (slot != other) & (np.int64(level) * (x + gain) * (y - gain) < LEVELS * x * y)
                levels, went = _moved(levels, columns, j, i, gain, fits, flags)
                sizes[slot], sizes[other] = x + went * gain, y - went * gain
            continue
        table, odds = design.partners if kind == LIKE else design.candidates, design.odds[kind]
        line = at(kind == LIKE)
        for slot in range(at(0), at(count)):
            state, column, level = two_places(state, table.shape[1], LEVELS)
            i, x = names[slot], sizes[slot]
            j = at(table[i * line, column])
            fits = (x <= room[j]) & ((np.int64(level) + 0.5) * odds[i] < LEVELS * odds[j])
            levels, went = _moved(levels, columns, i, j, x, fits, flags)
            sign = 1.0 - 2.0 * went
            room[j] *= sign
            room[i] *= sign
            names[slot] = i + at(np.int64(went)) * (j - i)
    return state


@inlined
def _total_of_empty(weights: Floats, room: Floats) -> float:
    total = 0.0
    for name in range(len(weights)):
        total += weights[name] if (room[name] > 0.0) & (weights[name] > 1e-30) else 0.0
    return total


@allocation_free
def run_burst(
    weights: Floats,
    state: np.uint64,
    limits: ConstraintArrays,
    sums: RunningSums,
    proposals: Proposals,
    design: Bursts,
    scratch: Scratch,
    slots: Slots,
) -> np.uint64:
    """In place. It needs the list of positions, and leaves it out of date."""
    first, names, sizes, room, values = slots.first, slots.names, slots.sizes, slots.room, slots.values
    alpha, lower, upper, count = proposals.alpha, design.floors, limits.upper, 0
    for name in range(len(weights)):
        room[name] = upper[name] if (weights[name] < EMPTY) & (design.odds[LIKE, name] > 0.0) else -upper[name]
    for name in scratch.held[: scratch.length[0]]:
        if design.odds[LIKE, name] > 0.0:  # in a random order
            state, place, _ = two_places(state, count + 1, 1)
            first[count], first[place] = first[place], name
            count += 1
    if count == 0:
        return state
    for slot in range(count):
        names[slot], sizes[slot] = first[slot], weights[first[slot]]
    set_levels(scratch.levels, proposals.screen, sums.values)
    for row in range(0, len(values), SIMD_WIDTH):
        store(slots.levels, row, load(scratch.levels, row))
        store(values, row, load(sums.values, row))

    # One slot also carries the empty names' weights, so that the total stays the same when they are drawn afresh.
    state, carrier, _ = two_places(state, count, 1)
    sizes[carrier] += _total_of_empty(weights, room)
    odds = weights[names[carrier]] / sizes[carrier]  # of the true law over the simpler one, by what is carried
    if sizes[carrier] > upper[names[carrier]]:
        return state
    state = _sweep(state, count, upper, design, slots)
    after = scratch.numbers
    for name in range(len(weights)):
        after[name] = weights[name]
    for slot in range(count):
        if room[first[slot]] > 0.0:
            state, after[first[slot]] = small_weight(state, alpha[first[slot]], EMPTY, UNDERFLOW)
    odds *= sizes[carrier]
    sizes[carrier] -= _total_of_empty(after, room)
    if sizes[carrier] < lower[names[carrier]]:
        return state

    log_odds, inverse = 0.0, 1.0 / design.typical
    for slot in range(count):
        i, j = int(np.int64(first[slot])), int(np.int64(names[slot]))
        after[j] = min(max(sizes[slot], lower[j]), upper[j])
        log_odds += alpha[j] * math.log(after[j] * inverse) - alpha[i] * math.log(weights[i] * inverse)
        add_row(values, 0, limits.columns, j, len(values), after[j] - weights[j])
        if room[i] > 0.0:
            add_row(values, 0, limits.columns, i, len(values), after[i] - weights[i])
    state, level = uniform(state)
    is_accepted = math.log(level * sizes[carrier] / odds) < log_odds
    for row in range(len(values)):
        is_accepted &= (limits.row_lower[row] <= values[row]) & (values[row] <= limits.row_upper[row])
    if is_accepted:
        for name in range(len(weights)):
            weights[name] = after[name]
        for row in range(len(values)):
            sums.values[row] = values[row]
        sums.changes[0] += count
    return state
