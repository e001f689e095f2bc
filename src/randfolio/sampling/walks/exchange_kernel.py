"""The compiled pair-exchange move.

Its helpers share this file because numba's cache does not notice edits to other files.
"""

import math

import numpy as np
from numba import njit

from randfolio.arrays import Floats, Ints

_compiled = njit(cache=True, nogil=True, error_model="numpy")

RANDOM_PARTNER_SHARE = 0.1  # also what keeps the graph of partners connected
HELD_PAIR_SHARE = 0.1
NEGLIGIBLE_STEP = 1e-17  # below the rounding error of any slack
REFRESH_MOVES = 50_000
MOST_TRIES = 200  # a draw that runs out leaves the weights as they are, which keeps the law


@_compiled
def _uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """SplitMix64: the next state, and a number strictly between 0 and 1."""
    state += np.uint64(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return state, (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@_compiled
def _span(power: float, low: float, high: float) -> float:
    """The share of the mass of x^(power - 1) on [0, high] that lies above ``low``."""
    return 1.0 if low <= 0.0 else -math.expm1(power * math.log(low / high))


@_compiled
def _split_power_law(
    state: np.uint64, a: float, b: float, x: float, y: float, x_low: float, y_low: float
) -> tuple[np.uint64, float, float]:
    """Redraw (x, y) from x^(a-1) y^(b-1) at a fixed sum, above their floors, for a, b <= 1.

    Each half of the chord is bounded by a power law in its smaller weight. That weight is returned as
    drawn: recovering it by subtraction would turn 1e-200 into 1e-18, a different law when alpha is small.
    """
    total = x + y
    x_high, y_high = min(0.5 * total, total - y_low), min(0.5 * total, total - x_low)
    x_span = _span(a, x_low, x_high) if x_low < x_high else 0.0
    y_span = _span(b, y_low, y_high) if y_low < y_high else 0.0
    if x_span <= 0.0 and y_span <= 0.0:
        return state, x, y
    x_chance = 1.0 if y_span <= 0.0 else 0.0
    if x_span > 0.0 and y_span > 0.0:  # both halves end at the middle, so they share one ceiling
        x_mass = x_span * b * math.exp2(b - a)
        x_chance = x_mass / (x_mass + y_span * a)
    for _ in range(MOST_TRIES):
        state, side = _uniform(state)
        x_is_small = side < x_chance
        power, other = (a, b) if x_is_small else (b, a)
        low, high, span = (x_low, x_high, x_span) if x_is_small else (y_low, y_high, y_span)
        state, position = _uniform(state)
        state, level = _uniform(state)
        level *= total / (total - high)
        # The larger weight's factor lies between 1 and 1 / rest, so even a tiny proposal can fail. Those
        # known to be under 1e-17 fail here, before their logarithm is paid for.
        if (level > 1.0) & (low == 0.0) & (position < 1.0 - 40.0 * power):
            continue
        exponent = (math.log(position) if span == 1.0 else math.log1p(-position * span)) / power
        small = max(high * math.exp(exponent), low) if exponent > -680.0 else low
        rest = 1.0 - small / total
        if level <= 1.0 or (level * rest < 1.0 and level < rest ** (other - 1.0)):
            return (state, small, total - small) if x_is_small else (state, total - small, small)
    return state, x, y


@_compiled
def _slice_log_concave(
    state: np.uint64, a: float, b: float, x: float, y: float, x_low: float, y_low: float
) -> tuple[np.uint64, float, float]:
    """The same for a, b >= 1, by Neal's slice sampler with shrinkage, which suits any peak or tail."""
    state, level = _uniform(state)
    level = math.log(level)
    left, right = x_low - x, y - y_low
    for _ in range(MOST_TRIES):
        state, position = _uniform(state)
        step = left + position * (right - left)
        x_new, y_new = x + step, y - step
        if x_new > 0.0 and y_new > 0.0:
            height = (a - 1.0) * math.log(x_new / max(x, 1e-300))
            if height + (b - 1.0) * math.log(y_new / max(y, 1e-300)) > level:
                return state, x_new, y_new
        if step < 0.0:
            left = step
        else:
            right = step
    return state, x, y


@_compiled
def redraw_pair(
    state: np.uint64, a: float, b: float, x: float, y: float, x_low: float, y_low: float
) -> tuple[np.uint64, float, float]:
    """A move that keeps x + y and the law x^(a-1) y^(b-1) on x >= x_low, y >= y_low, for any a, b > 0."""
    if a == 1.0 and b == 1.0:
        state, position = _uniform(state)
        step = x_low - x + position * (x - x_low + y - y_low)
        return state, x + step, y - step
    if a >= 1.0 and b >= 1.0:
        return _slice_log_concave(state, a, b, x, y, x_low, y_low)
    # Slicing a rising factor turns it into a higher floor, and what is left is a power law.
    if a > 1.0:
        state, level = _uniform(state)
        a, x_low = 1.0, max(x_low, x * level ** (1.0 / (a - 1.0)))
    elif b > 1.0:
        state, level = _uniform(state)
        b, y_low = 1.0, max(y_low, y * level ** (1.0 / (b - 1.0)))
    return _split_power_law(state, a, b, x, y, x_low, y_low)


@njit(inline="always")
def _pick(tree: Floats, position: float) -> int:
    """Descend a binary tree of sums to a leaf, with chance in proportion to the leaf."""
    leaves, node, target = len(tree) // 2, 1, position * tree[1]
    while node < leaves:
        left = tree[np.uint64(2 * node)]
        goes_right = target >= left
        target -= left * goes_right
        node = 2 * node + int(goes_right)
    return node - leaves


@njit(inline="always")
def _set_leaf(tree: Floats, leaf: int, value: float) -> None:
    node = leaf + len(tree) // 2
    tree[node] = value
    while node > 1:
        value += tree[np.uint64(node ^ 1)]
        node >>= 1
        tree[np.uint64(node)] = value


@njit(cache=True, nogil=True, error_model="numpy", fastmath={"nnan", "nsz", "reassoc", "contract"})
def _steepest(columns: Floats, i: int, j: int, over: Floats, under: Floats) -> tuple[float, float]:
    """One over the longest step that the rows allow from j to i, and from i to j."""
    forward = backward = 0.0
    for row in range(columns.shape[1]):
        slope = columns[i, row] - columns[j, row]
        up, down = slope * over[row], slope * under[row]
        ahead = up if up > -down else -down
        behind = down if down > -up else -up
        forward = ahead if ahead > forward else forward
        backward = behind if behind > backward else backward
    return forward, backward


@_compiled
def run_exchange(
    weights: Floats,
    state: np.uint64,
    records: Floats,
    thin: int,
    alpha: Floats,
    by_weight: bool,
    lower: Floats,
    upper: Floats,
    columns: Floats,
    row_lower: Floats,
    row_upper: Floats,
    shapes: Floats,
    centers: Floats,
    partners: Ints,
    movable: Ints,
    group_start: Ints,
    group_size: Ints,
) -> np.uint64:
    """Move ``weights`` (n,) in place, fill ``records`` (r, n) every ``thin`` moves, and return the state.

    ``columns`` (n, m) holds the rows transposed. ``shapes`` (k, n, n) and ``centers`` (k, n) are quadratics
    scaled to a limit of 1. ``partners`` (n, d) is a union of matchings. ``movable`` lists the assets that can
    move, group by group; an asset's group is ``group_size`` entries of it from ``group_start``, which is -1
    for an asset that cannot move.
    """
    n, rows = columns.shape
    quadratics = len(shapes)
    tree = np.zeros(2 << math.ceil(math.log2(n)))
    values, over, under = np.empty(rows), np.empty(rows), np.empty(rows)  # over, under: 1 / slack
    pulls, loads = np.empty((quadratics, n)), np.empty(quadratics)
    slopes, curves = np.empty(quadratics), np.empty(quadratics)
    until_refresh, slacks_are_stale = 0, True

    for record in range(len(records)):
        for _ in range(thin):
            if until_refresh == 0:  # running sums gather rounding error
                until_refresh, slacks_are_stale = REFRESH_MOVES, True
                _recompute(weights, columns, shapes, centers, values, pulls, loads)
                for asset in movable:
                    _set_leaf(tree, asset, weights[asset])
            until_refresh -= 1
            if slacks_are_stale:
                slacks_are_stale = False
                for row in range(rows):
                    over[row] = 1.0 / max(row_upper[row] - values[row], 1e-300)
                    under[row] = 1.0 / max(values[row] - row_lower[row], 1e-300)

            state, first = _uniform(state)
            state, kind = _uniform(state)
            state, second = _uniform(state)
            i = _pick(tree, first) if by_weight else movable[int(first * len(movable))]
            if i >= n or group_start[i] < 0:  # reached only through rounding in the tree
                continue
            bonus = 0.0
            if kind < RANDOM_PARTNER_SHARE:
                j = movable[group_start[i] + int(second * group_size[i])]
            elif by_weight and kind > 1.0 - HELD_PAIR_SHARE:
                # Picking both by weight multiplies the pair's law by w_i * w_j: one more in each alpha.
                j, bonus = _pick(tree, second), 1.0
            else:
                j = partners[i, int(second * partners.shape[1])]
            if j == i or j >= n or group_start[j] != group_start[i]:
                continue

            x, y = weights[i], weights[j]
            forward, backward = _steepest(columns, i, j, over, under)
            gain, loss = min(1.0 / forward, upper[i] - x), min(1.0 / backward, upper[j] - y)
            for k in range(quadratics):
                slope = pulls[k, i] - pulls[k, j]
                curve = max(shapes[k, i, i] + shapes[k, j, j] - 2.0 * shapes[k, i, j], 0.0)
                slopes[k], curves[k] = slope, curve
                slack = max(1.0 - loads[k], 1e-300)
                pivot = abs(slope) + math.sqrt(slope * slope + curve * slack)  # roots without cancellation
                if pivot > 0.0:
                    near, far = slack / pivot, pivot / curve
                    gain = min(gain, near if slope > 0.0 else far)
                    loss = min(loss, far if slope > 0.0 else near)
            x_low, y_low = max(lower[i], x - loss), max(lower[j], y - gain)

            state, x_new, y_new = redraw_pair(state, alpha[i] + bonus, alpha[j] + bonus, x, y, x_low, y_low)
            weights[i], weights[j] = max(x_new, lower[i]), max(y_new, lower[j])
            step = y - y_new if abs(y) < abs(x) else x_new - x
            if abs(step) <= NEGLIGIBLE_STEP:
                continue
            slacks_are_stale = True
            for row in range(rows):
                values[row] += step * (columns[i, row] - columns[j, row])
            for k in range(quadratics):
                loads[k] += step * (2.0 * slopes[k] + step * curves[k])
                for asset in range(n):
                    pulls[k, asset] += step * (shapes[k, i, asset] - shapes[k, j, asset])
            if by_weight:
                _set_leaf(tree, i, x_new)
                _set_leaf(tree, j, y_new)
        for asset in range(n):
            records[record, asset] = weights[asset]
    return state


@_compiled
def _recompute(
    weights: Floats,
    columns: Floats,
    shapes: Floats,
    centers: Floats,
    values: Floats,
    pulls: Floats,
    loads: Floats,
) -> None:
    """Plain loops, so that no result depends on the number of BLAS threads."""
    n, rows = columns.shape
    values[:] = 0.0
    pulls[:] = 0.0
    loads[:] = 0.0
    for asset in range(n):
        for row in range(rows):
            values[row] += weights[asset] * columns[asset, row]
    for k in range(len(shapes)):
        for asset in range(n):
            offset = weights[asset] - centers[k, asset]
            if abs(offset) > 1e-30:
                for other in range(n):
                    pulls[k, other] += offset * shapes[k, asset, other]
        for asset in range(n):
            loads[k] += pulls[k, asset] * (weights[asset] - centers[k, asset])
