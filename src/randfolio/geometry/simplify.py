"""Restate a system so that solvers and walks meet no needless or disguised constraint."""

from dataclasses import replace

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.geometry.system import Ellipsoid, System

NARROW_BAND = 1e-7  # as a share of the row's largest coefficient
NARROW_BOUND = 1e-10
ROUNDING = 1e-12


def normalise(system: System) -> System:
    """Scale rows alike, turn rows on one asset into bounds, and turn very narrow limits into equalities."""
    rows = system.rows.in_unit_scale()
    lower, upper = system.lower.copy(), system.upper.copy()
    single = np.count_nonzero(rows.matrix, axis=1) == 1
    for row in np.flatnonzero(single):
        asset = np.flatnonzero(rows.matrix[row])[0]
        ends = np.sort(np.array([rows.lower[row], rows.upper[row]]) * rows.matrix[row, asset])
        lower[asset], upper[asset] = max(lower[asset], ends[0]), min(upper[asset], ends[1])
    # A row with equal coefficients is fixed by the budget: if it holds, it says nothing.
    level = rows.matrix[:, 0]
    idle = (np.ptp(rows.matrix, axis=1) <= ROUNDING) & (rows.lower - ROUNDING <= level)
    idle &= level <= rows.upper + ROUNDING
    rows = rows.take(~single & ~idle)
    row_lower, row_upper = _collapse(rows.lower, rows.upper, NARROW_BAND)
    rows = replace(rows, lower=row_lower, upper=row_upper)
    return System(*_collapse(lower, upper, NARROW_BOUND), rows, system.ellipsoids)


def drop_slack_limits(system: System, point: Floats, groups: Ints) -> System:
    """Keep only the inequalities that can bind when each group's total weight is that of ``point``.

    This is more than speed. A limit such as "sector weight >= 0" is tracked with rounding error, which
    would keep the sector's weights above 1e-17: far from negligible when alpha is small. A cap of 1 would
    do the same to the other weights whenever their total rounds to just above 1.
    """
    rows = system.rows.take(system.rows.lower < system.rows.upper)
    lower, upper, caps = rows.lower.copy(), rows.upper.copy(), system.upper.copy()
    if np.isfinite(system.lower).all():
        spare = np.bincount(groups, point - system.lower)[groups]
        caps[system.lower + spare <= caps + ROUNDING] = np.inf
        lower[_least(rows.matrix, system, point, groups) >= lower - ROUNDING] = -np.inf
        upper[-_least(-rows.matrix, system, point, groups) <= upper + ROUNDING] = np.inf
    rows = replace(rows, lower=lower, upper=upper).take(np.isfinite(lower) | np.isfinite(upper))
    ellipsoids = tuple(each for each in system.ellipsoids if not _holds_simplex(each, system))
    return replace(system, upper=caps, rows=rows, ellipsoids=ellipsoids)


def _collapse(lower: Floats, upper: Floats, width: float) -> tuple[Floats, Floats]:
    narrow = (upper - lower <= width) & (upper - lower >= -ROUNDING)
    lower, upper = lower.copy(), upper.copy()
    lower[narrow] = upper[narrow] = (lower[narrow] + upper[narrow]) / 2
    return lower, upper


def _least(matrix: Floats, system: System, point: Floats, groups: Ints) -> Floats:
    """Each row's minimum under the bounds and group totals: fill the cheapest names first."""
    least = matrix @ system.lower
    for group in np.unique(groups):
        members = groups == group
        spare = (point - system.lower)[members].sum()
        order = np.argsort(matrix[:, members], axis=1)
        room = np.minimum((system.upper - system.lower)[members], spare)[order]
        filled = np.clip(spare - (np.cumsum(room, axis=1) - room), 0, room)
        least += (np.take_along_axis(matrix[:, members], order, axis=1) * filled).sum(axis=1)
    return least


def _holds_simplex(ellipsoid: Ellipsoid, system: System) -> bool:
    pull = ellipsoid.matrix @ ellipsoid.center
    at_corners = np.diag(ellipsoid.matrix) - 2 * pull + ellipsoid.center @ pull
    return bool((system.lower >= 0).all() and at_corners.max() <= ellipsoid.limit * (1 + ROUNDING))
