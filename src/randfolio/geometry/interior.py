"""Find a checked point inside a body, and the equalities that its constraints imply."""

from dataclasses import dataclass, replace

import numpy as np

from randfolio.arrays import Floats, Ints
from randfolio.errors import InfeasibleError, InputError, listing
from randfolio.geometry.conflict import BOUNDS, EMPTY, check_limits, explain_conflict
from randfolio.geometry.parsing import Labels
from randfolio.geometry.programs import Deepest, Walls, deepest_point, is_bounded
from randfolio.geometry.simplify import normalise
from randfolio.geometry.system import System

FLAT = 1e-7  # a margin below this is taken for an equality


@dataclass(frozen=True, eq=False)
class Interior:
    """A system whose equalities are all explicit, and a point strictly inside all its inequalities."""

    system: System
    point: Floats

    def groups(self) -> Ints | None:
        """Group numbers, (n,), if the equalities say just that each group's total is fixed; else None.

        A pinned asset is a group of its own.
        """
        free = self.system.lower < self.system.upper
        equalities = self.system.equalities()[0][:, free]
        columns, found = np.unique(np.round(equalities, 12) + 0.0, axis=1, return_inverse=True)
        if np.linalg.matrix_rank(columns, tol=1e-9) < columns.shape[1]:
            return None
        groups = np.arange(self.system.n) + columns.shape[1]
        groups[free] = found.ravel()
        return groups

    def equality_names(self) -> tuple[str, ...]:
        rows = self.system.rows
        return rows.take(rows.lower == rows.upper).names


def find_interior(original: System, labels: Labels, guess: Floats | None = None) -> Interior:
    """Raise `InfeasibleError` for an empty set or a single portfolio, and `InputError` if unbounded."""
    check_limits(original, labels)
    system = normalise(original)
    if (system.lower > system.upper).any():
        raise explain_conflict(original)
    interior = _from_guess(system, guess) or _from_solver(system, original)
    system = interior.system
    free = system.lower < system.upper
    if not free.any() or np.linalg.matrix_rank(system.equalities()[0][:, free], tol=1e-9) == free.sum():
        raise _single_portfolio(interior)
    if not is_bounded(system):
        raise InputError(
            "The set of portfolios is unbounded, so no law covers it evenly. Give finite Bounds, or add a "
            "Quadratic such as a variance limit."
        )
    return interior


def _from_guess(system: System, guess: Floats | None) -> Interior | None:
    """Try the guess, or else the middle of the bounds."""
    if guess is None:
        if not np.isfinite(system.lower).all():
            return None
        spare = max(1 - system.lower.sum(), 0.0)
        room = np.minimum(system.upper - system.lower, spare)
        guess = system.lower + spare * room / (room.sum() or 1)
        guess = _project(system, guess)
    inside = system.violation(guess) <= 1e-12 and Walls(system).margin(guess) > FLAT
    return Interior(system, guess) if inside else None


def _from_solver(system: System, original: System) -> Interior:
    # Each round that finds no room makes at least one more wall an equality.
    for _ in range(system.n + len(system.rows) + 1):
        deepest = deepest_point(system)
        if deepest is None or deepest.margin < EMPTY:
            raise explain_conflict(original)
        if deepest.margin <= FLAT:
            system = _with_implied_equalities(system, deepest)
            continue
        point = _project(system, deepest.point)
        if Walls(system).margin(point) > 0 and original.violation(point) <= 1e-8:
            return Interior(system, point)
        break
    raise InputError(
        "The solver's interior point failed its check, so the constraints leave almost no room or differ "
        "wildly in size. Loosen the tightest of them."
    )


def _with_implied_equalities(system: System, deepest: Deepest) -> System:
    """With no margin to be had, every wall that has a price is touched by every portfolio."""
    for ellipsoid, price in zip(system.ellipsoids, deepest.ellipsoid_prices, strict=True):
        if price > max(1 - np.sqrt(ellipsoid.load(deepest.point)), FLAT):
            raise InfeasibleError(
                f"{ellipsoid.name!r} can only just be met, which leaves no room to sample. Raise its limit.",
                [ellipsoid.name],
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


def _project(system: System, point: Floats) -> Floats:
    """Meet the equalities to rounding error, moving each weight in proportion to the room that it has."""
    point = np.clip(point, system.lower, system.upper)
    room = np.minimum(np.minimum(point - system.lower, system.upper - point), 1.0)
    matrix, targets = system.equalities()
    return point + room * np.linalg.lstsq(matrix * room, targets - matrix @ point, rcond=1e-12)[0]


def _single_portfolio(interior: Interior) -> InfeasibleError:
    point = interior.point
    pinned = (interior.system.lower == interior.system.upper).any() or len(point) == 1
    names = [*([BOUNDS] if pinned else []), *interior.equality_names()]
    shown = np.array2string(point, precision=6, threshold=12, separator=", ")
    which = f"Equal weights of {point[0]:g} are" if np.ptp(point) < 1e-8 else f"The weights {shown} are"
    return InfeasibleError(
        f"{which} the only portfolio that meets {listing(names)}, so there is nothing to sample. "
        "Loosen a constraint or add assets.",
        names,
    )
