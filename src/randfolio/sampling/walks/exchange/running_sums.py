"""The running sums of the exchange walk, by which a trade is checked against each limit in a few steps."""

import math
from typing import Any, NamedTuple

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.shapes import ROUNDING, Ellipsoid, Rows
from randfolio.geometry.system import System
from randfolio.sampling.walks.base import ABOVE, COUNT, HAS_OWNERS, LEAST, TOTAL, rule_table
from randfolio.sampling.walks.compiling import allocation_free, inlined
from randfolio.sampling.walks.exchange.simd import (
    SIMD_WIDTH,
    filled,
    larger,
    largest,
    load,
    smaller,
    smallest,
    store,
    total_of,
)

LONG_GRADIENT = 128  # from here on, keeping it up takes much of a trade's time
MOST_WAITS = 100  # for each record, on average
DRIFT = 1e-4  # more than a load strays in single precision between two refreshes


class ConstraintArrays(NamedTuple):
    """``columns`` (n, m) holds the rows transposed. The k quadratics are scaled to a limit of 1.

    ``shapes`` is their matrices, (k, n, n), and ``specific`` (k, n) the diagonals. If ``is_factored``, they are the
    loadings, (k, n, r), and the specific variances. ``distance_centers`` (l, n) and ``distance_limits`` (l,) are
    1-norm limits, and ``rules`` is the `rule_table`. ``owners`` is (n,) if a rule has them, and else empty.

    Rows that are groups' totals may be set apart, so that a trade checks only those that it touches. ``memberships``
    (n, layers) then holds each asset's rows of ``group_limits`` (g + 1, 2), whose last row stands for no group.

    A walk on long dense matrices keeps its gradients from ``rough_shapes``, a copy in single precision that is
    otherwise empty. Its loads then drift, so it lets them reach a ``ceiling`` just over 1, and checks exactly what
    it records. So it does with the ``unwalked`` (u, n, n) quadratics, which no trade looks at: see tangents.py.

    The last axes of ``columns`` and ``shapes`` are padded with zeros to a multiple of `SIMD_WIDTH`.
    """

    lower: Floats
    upper: Floats
    columns: Floats
    row_lower: Floats
    row_upper: Floats
    shapes: Floats
    specific: Floats
    centers: Floats
    is_factored: bool
    distance_centers: Floats
    distance_limits: Floats
    rules: Floats
    owners: Ints
    memberships: Ints
    group_limits: Floats
    rough_shapes: np.ndarray
    ceiling: float
    unwalked: Floats


class RunningSums(NamedTuple):
    """``gradients`` is each quadratic's ``(weights - center) @ shapes``. ``large`` is each rule's count and total.

    ``owned`` and ``totals`` are the weights of the owners and of the groups that were set apart. ``changes`` (1,)
    counts the trades since `recompute`.
    """

    values: Floats
    gradients: Floats
    loads: Floats
    distances: Floats
    large: Floats
    owned: Floats
    totals: Floats
    rough_gradients: np.ndarray
    changes: Ints


def long_and_dense(system: System) -> list[Ellipsoid]:
    """The quadratics whose gradients are slow to keep up."""
    return [each for each in system.ellipsoids if each.specific is None and system.n >= LONG_GRADIENT]


def arrays_of(system: System, for_walk: bool = False) -> ConstraintArrays:
    """Only ``for_walk`` are groups set apart, and gradients rough."""
    bands, n, ellipsoids = system.rows.bands, system.n, system.ellipsoids
    is_apart = bands.is_one_of_many_groups & for_walk
    bands, groups = bands.take(~is_apart), bands.take(is_apart)
    spare = -len(bands) % SIMD_WIDTH
    is_factored = bool(ellipsoids) and all(each.specific is not None for each in ellipsoids)
    width = max(len(each.factors) for each in ellipsoids) if is_factored else n
    is_rough = for_walk and bool(long_and_dense(system))
    shapes, specific = np.zeros((len(ellipsoids), n, width + -width % SIMD_WIDTH)), np.zeros((len(ellipsoids), n))
    for k, each in enumerate(ellipsoids):
        if is_factored and each.specific is not None:
            shapes[k, :, : len(each.factors)], specific[k] = (
                each.factors.T / np.sqrt(each.limit),
                each.specific / each.limit,
            )
        else:
            shapes[k, :, :n], specific[k] = each.matrix / each.limit, each.diagonal / each.limit
    return ConstraintArrays(
        system.lower,
        system.upper,
        np.ascontiguousarray(np.pad(bands.matrix, ((0, spare), (0, 0))).T),
        np.pad(np.maximum(bands.lower, -1e100), (0, spare), constant_values=-1),
        np.pad(np.minimum(bands.upper, 1e100), (0, spare), constant_values=1),
        shapes,
        specific,
        np.array([each.center for each in ellipsoids]).reshape(-1, n),
        is_factored,
        np.array([each.center for each in system.distances]).reshape(-1, n),
        # Under a tiny alpha many portfolios can share one distance, so rounding must not decide on them.
        np.array([each.limit * (1 + ROUNDING) for each in system.distances]),
        rule_table(system),
        next((rule.owners for rule in system.rules if rule.owners is not None), np.empty(0, dtype=np.int64)),
        _memberships(groups),
        np.vstack([np.column_stack([groups.lower, groups.upper]), [-np.inf, np.inf]]),
        shapes[: None if is_rough else 0].astype(np.float32),
        1.0 + DRIFT * is_rough,
        np.empty((0, n, n)),
    )


def _memberships(groups: Rows) -> Ints:
    """Each group goes into the first layer in which it overlaps no other."""
    layers: list[Ints] = []
    for number, members in enumerate(groups.matrix == 1):
        layer = next((each for each in layers if (each[members] == len(groups)).all()), None)
        if layer is None:
            layers.append(layer := np.full(len(members), len(groups)))
        layer[members] = number
    return np.ascontiguousarray(np.array(layers, dtype=np.int64).reshape(-1, groups.matrix.shape[1]).T)


def sums_for(limits: ConstraintArrays) -> RunningSums:
    """Room for the sums, which `recompute` fills."""
    quadratics, _, width = limits.shapes.shape
    return RunningSums(
        values=np.empty(len(limits.row_lower)),
        gradients=np.empty((quadratics, width)),
        loads=np.empty(quadratics),
        distances=np.empty(len(limits.distance_limits)),
        large=np.empty((len(limits.rules), 2)),
        owned=np.empty(len(limits.owners)),
        totals=np.empty(len(limits.group_limits)),
        rough_gradients=np.empty((len(limits.rough_shapes), width), dtype=np.float32),
        changes=np.zeros(1, dtype=np.int64),
    )


@allocation_free
def recompute(weights: Floats, limits: ConstraintArrays, sums: RunningSums) -> None:
    """Plain loops, so that no result depends on the number of BLAS threads."""
    columns, shapes, centers = limits.columns, limits.shapes, limits.centers
    values, gradients, loads, distances, large, owned, totals, rough_gradients, changes = sums
    rows, width, changes[0] = len(values), gradients.shape[1], 0
    owned[:] = 0.0
    totals[:] = 0.0
    for asset in range(len(owned)):
        owned[limits.owners[asset]] += weights[asset]
    values[:] = 0.0
    gradients[:] = 0.0
    loads[:] = 0.0
    distances[:] = 0.0
    large[:] = 0.0
    for asset in range(len(weights)):
        size = abs(weights[asset])
        for k in range(len(distances)):
            distances[k] += abs(weights[asset] - limits.distance_centers[k, asset])
        for k in range(len(large)):
            ruled = abs(owned[asset]) if limits.rules[k, HAS_OWNERS] else size
            large[k, COUNT] += ruled > limits.rules[k, ABOVE]
            large[k, TOTAL] += ruled * (ruled > limits.rules[k, ABOVE])
        for layer in range(limits.memberships.shape[1]):
            totals[limits.memberships[asset, layer]] += weights[asset]
        if size > 1e-30:
            add_row(values, 0, columns, asset, rows, weights[asset])
    for k in range(len(shapes)):
        for asset in range(len(weights)):
            offset = weights[asset] - centers[k, asset]
            if abs(offset) > 1e-20:
                add_row(gradients, k, shapes, k * len(weights) + asset, width, offset)
                if limits.is_factored:
                    loads[k] += limits.specific[k, asset] * offset * offset
        for other in range(width if limits.is_factored else len(weights)):
            loads[k] += gradients[k, other] * (
                gradients[k, other] if limits.is_factored else weights[other] - centers[k, other]
            )
    for place in range(0, rough_gradients.size, SIMD_WIDTH):
        store(rough_gradients, place, load(gradients, place))


@inlined
def refresh_is_due(limits: ConstraintArrays, sums: RunningSums) -> bool:
    """Running sums gather rounding error."""
    return sums.changes[0] > (max(2000, 5 * len(limits.lower)) if len(limits.rough_shapes) else 50_000)


@inlined
def record_if_inside(
    weights: Floats,
    limits: ConstraintArrays,
    sums: RunningSums,
    records: Floats,
    record: int,
    stretch: int,
    is_inside: bool,
) -> int:
    """After this ``stretch``, fill the ``record`` unless it must wait. Returns the next one that is due.

    It waits until it meets the quadratics exactly, which keeps the law; ``is_inside`` speaks for the unwalked ones. A
    chain that has waited too long goes back to its last record, and so shows as stuck. Until the first is made, that
    must hold the start.
    """
    for k in range(len(limits.rough_shapes)):
        if sums.loads[k] > 1.0 - 10 * (limits.ceiling - 1.0) and sums.changes[0] > 0:
            recompute(weights, limits, sums)
    for k in range(len(limits.rough_shapes)):
        is_inside &= sums.loads[k] <= 1.0 + ROUNDING
    if not is_inside:
        if stretch - record < MOST_WAITS * len(records):
            return record
        for asset in range(len(weights)):
            weights[asset] = records[max(record - 1, 0), asset]
        recompute(weights, limits, sums)
    keep(weights, records, record)
    return record + 1


@inlined
def keep(weights: Floats, records: Floats, record: int) -> None:
    for asset in range(len(weights)):
        records[record, asset] = weights[asset]


@inlined
def add_row(sums: np.ndarray, k: int, matrix: np.ndarray, i: int, width: int, times: float) -> None:
    """``sums[k] += times * matrix[i]``, where both are seen as rows of this ``width``."""
    for at in range(0, width, SIMD_WIDTH):
        store(sums, k * width + at, load(sums, k * width + at) + times * load(matrix, i * width + at))


@inlined
def _add_difference(sums: np.ndarray, k: int, matrix: np.ndarray, i: int, j: int, width: int, times: float) -> None:
    for at in range(0, width, SIMD_WIDTH):
        difference = load(matrix, i * width + at) - load(matrix, j * width + at)
        store(sums, k * width + at, load(sums, k * width + at) + times * difference)


@inlined
def load_along_trade(
    limits: ConstraintArrays, sums: RunningSums, k: int, i: int, j: int, x: float, y: float
) -> tuple[float, float]:
    """Moving t from j, at weight y, to i, at x, adds ``t * (2 * slope + t * curve)`` to quadratic k's load."""
    shapes, gradients, specific = limits.shapes, sums.gradients, limits.specific
    curve, (_, n, width) = specific[k, i] + specific[k, j], shapes.shape
    if len(limits.rough_shapes):
        slope = np.float64(sums.rough_gradients[k, i]) - sums.rough_gradients[k, j]
        return slope, max(curve - 2.0 * limits.rough_shapes[k, i, j], 0.0)
    if not limits.is_factored:
        return gradients[k, i] - gradients[k, j], max(curve - 2.0 * shapes[k, i, j], 0.0)
    slope = specific[k, i] * (x - limits.centers[k, i]) - specific[k, j] * (y - limits.centers[k, j])
    slopes = curves = filled(0.0)
    for at in range(0, width, SIMD_WIDTH):
        difference = load(shapes, (k * n + i) * width + at) - load(shapes, (k * n + j) * width + at)
        slopes, curves = slopes + difference * load(gradients, k * width + at), curves + difference * difference
    return slope + total_of(slopes), curve + total_of(curves)


@inlined
def distance_change(limits: ConstraintArrays, k: int, i: int, j: int, x: float, y: float, step: float) -> float:
    """What moving ``step`` from j, at weight y, to i, at x, adds to distance k."""
    u, v = x - limits.distance_centers[k, i], y - limits.distance_centers[k, j]
    return (abs(u + step) - abs(u)) + (abs(v - step) - abs(v))


@inlined
def rows_allow(limits: ConstraintArrays, sums: RunningSums, i: int, j: int, step: float) -> bool:
    rows, slack = len(sums.values), filled(1.0)
    for row in range(0, rows, SIMD_WIDTH):
        slope = load(limits.columns, i * rows + row) - load(limits.columns, j * rows + row)
        value = load(sums.values, row) + step * slope
        slack = smaller(slack, smaller(value - load(limits.row_lower, row), load(limits.row_upper, row) - value))
    return smallest(slack) >= 0.0


@inlined
def group_room(limits: ConstraintArrays, sums: RunningSums, i: int, j: int) -> float:
    """The most that the groups set apart let move from j to i."""
    room = 1e300
    for layer in range(limits.memberships.shape[1]):
        up, down = limits.memberships[i, layer], limits.memberships[j, layer]
        if up != down:
            room = min(
                room, limits.group_limits[up, 1] - sums.totals[up], sums.totals[down] - limits.group_limits[down, 0]
            )
    return max(room, 0.0)


@inlined
def row_room(limits: ConstraintArrays, sums: RunningSums, i: int, j: int) -> tuple[float, float]:
    """The longest step that the rows allow from j to i, and from i to j."""
    rows, forward, backward = len(sums.values), filled(1e100), filled(-1e100)
    for row in range(0, rows, SIMD_WIDTH):
        slope = load(limits.columns, i * rows + row) - load(limits.columns, j * rows + row)
        ahead, behind = steps_to_walls(limits, sums, row, slope)
        forward, backward = smaller(forward, ahead), larger(backward, behind)
    return smallest(forward), -largest(backward)


@inlined
def steps_to_walls(limits: ConstraintArrays, sums: RunningSums, row: int, slope: Any) -> tuple[Any, Any]:
    """The positive and the negative step at which each of a vector's rows, from ``row`` on, meets a wall."""
    value, inverse = load(sums.values, row), 1.0 / (slope + 1e-200)
    up = larger(load(limits.row_upper, row) - value, 1e-150) * inverse
    down = smaller(load(limits.row_lower, row) - value, -1e-150) * inverse
    return larger(up, down), smaller(up, down)


@inlined
def steps_to_ceiling(
    limits: ConstraintArrays, sums: RunningSums, k: int, slope: float, curve: float
) -> tuple[float, float]:
    """How far quadratic k lets a trade go forward, and backward."""
    slack = max(limits.ceiling - sums.loads[k], 1e-300)
    pivot = max(abs(slope) + math.sqrt(slope * slope + curve * slack), 1e-150)  # roots without cancellation
    near, far = slack / pivot, pivot / max(curve, 1e-300)
    return (near, far) if slope > 0.0 else (far, near)


@inlined
def pair_room(limits: ConstraintArrays, sums: RunningSums, i: int, j: int, x: float, y: float) -> tuple[float, float]:
    """The most that name i, at weight x, may gain from j, at y, and lose to it, but for the lower bounds and rules."""
    forward, backward = row_room(limits, sums, i, j)
    gain, loss = min(forward, limits.upper[i] - x), min(backward, limits.upper[j] - y)
    if limits.memberships.shape[1] > 0:
        gain, loss = min(gain, group_room(limits, sums, i, j)), min(loss, group_room(limits, sums, j, i))
    for k in range(len(sums.loads)):
        slope, curve = load_along_trade(limits, sums, k, i, j, x, y)
        forward, backward = steps_to_ceiling(limits, sums, k, slope, curve)
        gain, loss = min(gain, forward), min(loss, backward)
    for k in range(len(sums.distances)):
        # |u + t| + |v - t| is the larger of |u + v| and |u - v + 2t|.
        u, v = x - limits.distance_centers[k, i], y - limits.distance_centers[k, j]
        room = 0.5 * max(limits.distance_limits[k] - sums.distances[k], 0.0)
        gain = min(gain, room + (max(-u, 0.0) + max(v, 0.0)))
        loss = min(loss, room + (max(u, 0.0) + max(-v, 0.0)))
    return gain, loss


@inlined
def record_move(limits: ConstraintArrays, sums: RunningSums, i: int, j: int, x: float, y: float, step: float) -> None:
    """Record that ``step`` moves from j to i, whose weights were y and x."""
    quadratics, n, width = limits.shapes.shape
    sums.changes[0] += 1
    _add_difference(sums.values, 0, limits.columns, i, j, len(sums.values), step)
    for k in range(quadratics):
        slope, curve = load_along_trade(limits, sums, k, i, j, x, y)
        sums.loads[k] += step * (2.0 * slope + step * curve)
        if not len(limits.rough_shapes):
            _add_difference(sums.gradients, k, limits.shapes, k * n + i, k * n + j, width, step)
        elif abs(step) > 1e-10:
            _add_difference(sums.rough_gradients, k, limits.rough_shapes, k * n + i, k * n + j, width, step)
    for k in range(len(sums.distances)):
        sums.distances[k] += distance_change(limits, k, i, j, x, y, step)
    for layer in range(limits.memberships.shape[1]):
        sums.totals[limits.memberships[i, layer]] += step
        sums.totals[limits.memberships[j, layer]] -= step
    if len(limits.owners) > 0:
        sums.owned[limits.owners[i]] += step
        sums.owned[limits.owners[j]] -= step


@allocation_free
def recount_pair(
    limits: ConstraintArrays, sums: RunningSums, i: int, j: int, x: float, y: float, x_new: float, y_new: float
) -> bool:
    """Whether the new weights of i and j meet every rule, and if so count them. Staying put otherwise keeps the law."""
    rules, large = limits.rules, sums.large
    for commit in (False, True):
        for k in range(len(rules)):
            count, total, u, v, u_new, v_new = large[k, COUNT], large[k, TOTAL], x, y, x_new, y_new
            if rules[k, HAS_OWNERS]:
                if limits.owners[i] == limits.owners[j]:
                    continue
                u, v = sums.owned[limits.owners[i]], sums.owned[limits.owners[j]]
                u_new, v_new = u + (x_new - x), v + (y_new - y)
            for size, sign in ((abs(u), -1.0), (abs(v), -1.0), (abs(u_new), 1.0), (abs(v_new), 1.0)):
                if size > rules[k, ABOVE]:
                    count, total = count + sign, total + sign * size
            if commit:
                large[k, COUNT], large[k, TOTAL] = count, total
            elif count > rules[k, COUNT] or total > rules[k, TOTAL] or count < rules[k, LEAST]:
                return False
    return True
