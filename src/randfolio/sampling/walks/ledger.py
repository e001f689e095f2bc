"""The running sums of the exchange walk: each row's value, and each quadratic's load and gradient."""

from typing import NamedTuple

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.system import System
from randfolio.sampling.walks.compiling import inlined, lean

ROW_PADDING = 8  # so that loops over the rows are whole vector instructions


class Limits(NamedTuple):
    """``columns`` (n, m) holds the rows transposed. The k quadratics are scaled to a limit of 1.

    ``shapes`` is their matrices, (k, n, n), and ``specific`` (k, n) the diagonals. If ``is_factored``, they are the
    loadings, (k, n, r), and the specific variances.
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


class Ledger(NamedTuple):
    """``pulls`` is each quadratic's ``(weights - center) @ shapes``."""

    values: Floats
    pulls: Floats
    loads: Floats


def limits_of(system: System) -> Limits:
    bands, n, ellipsoids = system.rows.bands, system.n, system.ellipsoids
    spare = -len(bands) % ROW_PADDING
    is_factored = bool(ellipsoids) and all(each.specific is not None for each in ellipsoids)
    width = max(len(each.factors) for each in ellipsoids) if is_factored else n
    shapes, specific = np.zeros((len(ellipsoids), n, width)), np.zeros((len(ellipsoids), n))
    for k, each in enumerate(ellipsoids):
        if is_factored and each.specific is not None:
            shapes[k, :, : len(each.factors)], specific[k] = (
                each.factors.T / np.sqrt(each.limit),
                each.specific / each.limit,
            )
        else:
            shapes[k], specific[k] = each.matrix / each.limit, each.diagonal / each.limit
    return Limits(
        system.lower,
        system.upper,
        np.ascontiguousarray(np.pad(bands.matrix, ((0, spare), (0, 0))).T),
        np.pad(np.maximum(bands.lower, -1e100), (0, spare), constant_values=-1),
        np.pad(np.minimum(bands.upper, 1e100), (0, spare), constant_values=1),
        shapes,
        specific,
        np.array([each.center for each in ellipsoids]).reshape(-1, n),
        is_factored,
    )


@lean
def recompute(weights: Floats, limits: Limits, ledger: Ledger) -> None:
    """Plain loops, so that no result depends on the number of BLAS threads."""
    columns, shapes, centers = limits.columns, limits.shapes, limits.centers
    values, pulls, loads = ledger
    values[:] = 0.0
    pulls[:] = 0.0
    loads[:] = 0.0
    for asset in range(len(weights)):
        if abs(weights[asset]) > 1e-30:
            for row in range(len(values)):
                values[row] += weights[asset] * columns[asset, row]
    for k in range(len(shapes)):
        for asset in range(len(weights)):
            offset = weights[asset] - centers[k, asset]
            if abs(offset) > 1e-30:
                for other in range(pulls.shape[1]):
                    pulls[k, other] += offset * shapes[k, asset, other]
                if limits.is_factored:
                    loads[k] += limits.specific[k, asset] * offset * offset
        for other in range(pulls.shape[1]):
            loads[k] += pulls[k, other] * (
                pulls[k, other] if limits.is_factored else weights[other] - centers[k, other]
            )


@inlined
def parabola(limits: Limits, ledger: Ledger, k: int, i: int, j: int, x: float, y: float) -> tuple[float, float]:
    """Moving t from j, at weight y, to i, at x, adds ``t * (2 * slope + t * curve)`` to quadratic k's load."""
    shapes, pulls, specific = limits.shapes, ledger.pulls, limits.specific
    curve = specific[k, i] + specific[k, j]
    if not limits.is_factored:
        return pulls[k, i] - pulls[k, j], max(curve - 2.0 * shapes[k, i, j], 0.0)
    slope = specific[k, i] * (x - limits.centers[k, i]) - specific[k, j] * (y - limits.centers[k, j])
    for factor in range(shapes.shape[2]):
        difference = shapes[k, i, factor] - shapes[k, j, factor]
        slope += difference * pulls[k, factor]
        curve += difference * difference
    return slope, curve


@inlined
def rows_allow(limits: Limits, ledger: Ledger, i: int, j: int, step: float) -> bool:
    columns, broken = limits.columns, 0
    for row in range(columns.shape[1]):
        value = ledger.values[row] + step * (columns[i, row] - columns[j, row])
        broken += (value < limits.row_lower[row]) | (value > limits.row_upper[row])
    return broken == 0


@inlined
def steepest(limits: Limits, i: int, j: int, over: Floats, under: Floats) -> tuple[float, float]:
    """One over the longest step that the rows allow from j to i, and from i to j, given one over their slacks."""
    columns, forward, backward = limits.columns, 0.0, 0.0
    for row in range(columns.shape[1]):
        slope = columns[i, row] - columns[j, row]
        up, down = slope * over[row], slope * under[row]
        ahead = up if up > -down else -down
        behind = down if down > -up else -up
        forward = ahead if ahead > forward else forward
        backward = behind if behind > backward else backward
    return forward, backward


@inlined
def book(limits: Limits, ledger: Ledger, i: int, j: int, x: float, y: float, step: float) -> None:
    """Record that ``step`` moves from j to i, whose weights were y and x."""
    columns, shapes, values, pulls = limits.columns, limits.shapes, ledger.values, ledger.pulls
    for row in range(columns.shape[1]):
        values[row] += step * (columns[i, row] - columns[j, row])
    for k in range(len(shapes)):
        slope, curve = parabola(limits, ledger, k, i, j, x, y)
        ledger.loads[k] += step * (2.0 * slope + step * curve)
        for other in range(shapes.shape[2]):
            pulls[k, other] += step * (shapes[k, i, other] - shapes[k, j, other])
