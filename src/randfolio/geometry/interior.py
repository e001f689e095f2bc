"""Find a checked point inside a body, and the equalities that its constraints imply."""

from dataclasses import dataclass, replace

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.errors import InfeasibleError, InputError, listing
from randfolio.geometry.conflict import BOUNDS, check_limits, explain_conflict
from randfolio.geometry.descent import descend
from randfolio.geometry.labels import Labels
from randfolio.geometry.nonconvex import find_starts
from randfolio.geometry.programs import EMPTY, FLAT, Deepest, Walls, deepest_point, is_bounded, project
from randfolio.geometry.simplify import normalise
from randfolio.geometry.system import System

LARGE = 80  # from here on the solver takes about as long as the sampling


@dataclass(frozen=True, eq=False)
class Interior:
    """A system whose equalities are all explicit, in units of the budget, and points in it.

    ``point`` (n,) is strictly inside the convex part. ``starts`` (k, n) meet the other constraints too.
    """

    system: System
    point: Floats
    starts: Floats

    def groups(self) -> Ints | None:
        """Group numbers, (n,), if the equalities say just that each group's total is fixed; else None.

        A pinned asset is a group of its own.
        """
        free = self.system.free
        equalities = self.system.free_equalities()
        columns, found = np.unique(np.round(equalities, 12) + 0.0, axis=1, return_inverse=True)
        if np.linalg.matrix_rank(columns, tol=1e-9) < columns.shape[1]:
            return None
        groups = np.arange(self.system.n) + columns.shape[1]
        groups[free] = found.ravel()
        return groups


def equality_names(system: System) -> tuple[str, ...]:
    return system.rows.take(system.rows.lower == system.rows.upper).names


def find_interior(original: System, labels: Labels, guess: Floats | None = None) -> Interior:
    """Raise `InfeasibleError` for an empty set or a single portfolio, and `InputError` if unbounded."""
    check_limits(original, labels)
    scaled = original.in_budget_units()
    system = normalise(scaled.convex_part())
    if (system.lower > system.upper).any():
        raise explain_conflict(original.convex_part())
    point = _checked_guess(system, guess)
    if point is None and guess is None and system.n >= LARGE:
        point = _checked_guess(system, descend(system, np.full(system.n, 1 / system.n)))
    if point is None:
        system, point = _from_solver(system, original.convex_part())
    if not system.free.any() or np.linalg.matrix_rank(system.free_equalities(), tol=1e-9) == system.free.sum():
        raise _single_portfolio(system, point * original.unit)
    if not is_bounded(system):
        raise InputError(
            "The set of portfolios is unbounded, so no law covers it evenly. Give finite Bounds, or add a "
            "Quadratic such as a variance limit."
        )
    system = replace(system, ellipsoids=scaled.ellipsoids, rules=scaled.rules, surface=scaled.surface)
    return Interior(system, point, find_starts(system, point))


def _checked_guess(system: System, guess: Floats | None) -> Floats | None:
    """Try the guess, or else the middle of the bounds."""
    if guess is None:
        if system.budget is None or not np.isfinite(system.lower).all():
            return None
        spare = max(system.budget - system.lower.sum(), 0.0)
        room = np.minimum(system.upper - system.lower, spare)
        guess = project(system, system.lower + spare * room / (room.sum() or 1))
    inside = system.violation(guess) <= 1e-12 and Walls(system).margin(guess) > FLAT
    return guess if inside else None


def _from_solver(system: System, original: System) -> tuple[System, Floats]:
    # Each round that finds no room makes at least one more wall an equality.
    for _ in range(system.n + len(system.rows) + 1):
        deepest = deepest_point(system)
        if deepest is None or deepest.margin < EMPTY:
            raise explain_conflict(original)
        if deepest.margin <= FLAT:
            system = _with_implied_equalities(system, deepest)
            continue
        point = project(system, deepest.point)
        if Walls(system).margin(point) > 0 and original.violation(point * original.unit) <= 1e-8:
            return system, point
        break
    raise InputError(
        "The solver's interior point failed its check, so the constraints leave almost no room or differ "
        "wildly in size. Loosen the tightest of them."
    )


def _with_implied_equalities(system: System, deepest: Deepest) -> System:
    """With no margin to be had, every wall that has a price is touched by every portfolio."""
    for norm, price in zip(system.norms, deepest.norm_prices, strict=True):
        if price > max(norm.depth(deepest.point), FLAT):
            raise InfeasibleError(
                f"{norm.name!r} can only just be met, which leaves no room to sample. Raise its limit.",
                [norm.name],
            )
    walls = Walls(system)
    slacks = walls.slacks(deepest.point)
    values = np.tile(np.r_[deepest.point, system.rows.matrix @ deepest.point], 2)
    levels = np.where(slacks < -EMPTY, walls.limits, values)
    lower, upper = np.split(walls.limits, 2)
    for wall in np.flatnonzero(deepest.prices > np.maximum(slacks, FLAT)):
        lower[wall % len(lower)] = upper[wall % len(lower)] = levels[wall]
    n = system.n
    return replace(system, lower=lower[:n], upper=upper[:n]).with_row_limits(lower[n:], upper[n:])


def _single_portfolio(system: System, point: Floats) -> InfeasibleError:
    names = [*([BOUNDS] if len(point) == 1 or not system.free.all() else []), *equality_names(system)]
    shown = np.array2string(point, precision=6, threshold=12, separator=", ")
    which = f"Equal weights of {point[0]:g} are" if np.ptp(point) < 1e-8 else f"The weights {shown} are"
    return InfeasibleError(
        f"{which} the only portfolio that meets {listing(names)}, so there is nothing to sample. "
        "Loosen a constraint or add assets.",
        names,
    )
