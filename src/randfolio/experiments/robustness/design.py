"""A balanced sample of a grid, without listing the grid."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

SWAPS_A_CELL, MOST_SWAPS = 30, 50_000


def balanced_sample(sizes: Sequence[int], count: int, first: Sequence[int], seed: int) -> list[tuple[int, ...]]:
    """Up to ``count`` distinct rows, in order, with a level below each of the ``sizes``. ``first`` is among them.

    A column's levels come equally often, to within one. Swaps within the columns then even out the pairs of levels of
    any two columns, so that the effects of the columns can be told apart.
    """
    rng, count = random.Random(seed), min(count, math.prod(sizes))
    orders = [
        [own, *rng.sample([each for each in range(size) if each != own], size - 1)]
        for size, own in zip(sizes, first, strict=True)
    ]
    rows = [
        tuple(order[level] for order, level in zip(orders, _diagonal(sizes, place), strict=True))
        for place in range(count)
    ]
    if 2 < count < math.prod(sizes):
        _even_out_pairs(rows, sizes, rng)
    return sorted(rows)


def _diagonal(sizes: Sequence[int], place: int) -> list[int]:
    """The grid in an order whose every beginning is balanced: all levels turn, and one slips before a row repeats."""
    levels = []
    for column in reversed(range(len(sizes))):
        before = math.prod(sizes[:column])
        levels.append((place + place // math.lcm(before, sizes[column])) % sizes[column])
        place %= before
    return levels[::-1]


def _even_out_pairs(rows: list[tuple[int, ...]], sizes: Sequence[int], rng: random.Random) -> None:
    """Lower the sum of the pairs' squared counts, weighted as in a chi-squared test. The first row stays."""
    columns, taken = range(len(sizes)), set(rows)
    pairs = Counter(pair for row in rows for a, b in combinations(enumerate(row), 2) for pair in ((*a, *b), (*b, *a)))
    for _ in range(min(SWAPS_A_CELL * len(rows) * len(sizes), MOST_SWAPS)):
        column, (i, j) = rng.choice(columns), rng.sample(range(1, len(rows)), 2)
        one, two = rows[i], rows[j]
        new_one, new_two = (
            (*row[:column], other[column], *row[column + 1 :]) for row, other in [(one, two), (two, one)]
        )
        if new_one in taken or new_two in taken:
            continue
        changes = [
            ((column, swapped[column], other, row[other]), step)
            for other in columns
            if other != column and one[other] != two[other]
            for row, swapped, step in [(one, one, -1), (two, two, -1), (one, two, 1), (two, one, 1)]
        ]
        if sum(sizes[pair[2]] * (2 * step * pairs[pair] + 1) for pair, step in changes) <= 0:
            for pair, step in changes:
                pairs[pair] += step
                pairs[*pair[2:], *pair[:2]] += step
            taken ^= {one, two, new_one, new_two}
            rows[i], rows[j] = new_one, new_two
