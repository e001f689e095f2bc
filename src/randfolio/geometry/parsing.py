"""Check users' constraints against the assets and turn them into a `System`."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from randfolio.arrays import Floats
from randfolio.errors import InfeasibleError, InputError, listing
from randfolio.geometry.constraints import Bounds, Constraint, Linear, Quadratic
from randfolio.geometry.system import Ellipsoid, Rows, System

Labels = tuple[Hashable, ...] | None


def parse(n: int, labels: Labels, constraints: Iterable[Constraint]) -> System:
    """Several `Bounds` intersect; with none, weights lie in [0, 1]."""
    boxes: list[tuple[Floats, Floats]] = []
    blocks = [Rows(np.empty((0, n)), np.empty(0), np.empty(0), ())]
    ellipsoids: list[Ellipsoid] = []
    for position, constraint in enumerate(constraints, start=1):
        if isinstance(constraint, Bounds):
            lower = _side(constraint.lower, -np.inf, n, labels, "Bounds: lower")
            boxes.append((lower, _side(constraint.upper, np.inf, n, labels, "Bounds: upper")))
        elif isinstance(constraint, Linear):
            blocks.append(_rows(constraint, n, labels, f"Linear #{position}"))
        elif isinstance(constraint, Quadratic):
            ellipsoids.append(_ellipsoid(constraint, n, labels, constraint.name or f"Quadratic #{position}"))
        else:
            kind = type(constraint).__name__
            raise TypeError(f"Constraint #{position} is a {kind}; use Bounds, Linear or Quadratic.")
    lowers, uppers = zip(*(boxes or [(np.zeros(n), np.ones(n))]), strict=True)
    rows = Rows(
        np.vstack([block.matrix for block in blocks]),
        np.concatenate([block.lower for block in blocks]),
        np.concatenate([block.upper for block in blocks]),
        tuple(name for block in blocks for name in block.names),
    )
    finite = tuple(ellipsoid for ellipsoid in ellipsoids if ellipsoid.limit < np.inf)
    return System(np.max(lowers, axis=0), np.min(uppers, axis=0), rows, finite)


def vector(value: Any, size: int, labels: Labels, what: str) -> Floats:
    """A scalar or (size,) array as a new (size,) array. A pandas Series is matched to ``labels``."""
    numbers = _numbers(_aligned(value, labels, "index", what), what)
    if numbers.shape not in ((), (size,)):
        raise InputError(f"{what} has shape {numbers.shape}; give one number or {size} of them.")
    return np.full(size, numbers)


def _aligned(value: Any, labels: Labels, axis: str, what: str) -> Any:
    """Order a pandas axis like the labels, since taking it by position would misassign silently."""
    if labels is None or not hasattr(value, "reindex"):
        return value
    axis = axis if hasattr(value, axis) else "index"
    given = getattr(value, axis)
    if len(given) != len(labels) or set(given) != set(labels):
        odd = listing(sorted(set(given) ^ set(labels), key=str), 5) or "a repeated label"
        raise InputError(f"{what} must hold each of the labels once, but differs in {odd}.")
    return value.reindex(**{axis: list(labels)})


def _numbers(value: Any, what: str) -> Floats:
    try:
        numbers = np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None
    if np.isnan(numbers).any():
        raise InputError(f"{what} has missing values (NaN); fill them in.")
    return numbers


def _finite(numbers: Floats, what: str) -> Floats:
    if not np.isfinite(numbers).all():
        raise InputError(f"{what} has infinite values; give finite ones.")
    return numbers


def _side(value: Any, absent: float, size: int, labels: Labels, what: str) -> Floats:
    side = vector(absent if value is None else value, size, labels, what)
    if (side == -absent).any():
        raise InputError(f"{what} is {-absent}, which nothing can meet; use None for no limit.")
    return side


def _rows(linear: Linear, n: int, labels: Labels, fallback: str) -> Rows:
    title = linear.name if isinstance(linear.name, str) else fallback
    what = f"{title}: A"
    matrix = np.atleast_2d(_finite(_numbers(_aligned(linear.A, labels, "columns", what), what), what))
    if matrix.ndim != 2 or matrix.shape[1] != n:
        raise InputError(f"{what} has shape {matrix.shape}; it needs {n} columns, one for each asset.")
    if linear.lower is None and linear.upper is None:
        raise InputError(f"{title} has no limit; give lower, upper or both.")
    count = len(matrix)
    frame: Any = linear.A
    row_labels = tuple(frame.index) if hasattr(frame, "columns") else None
    if linear.name is None or isinstance(linear.name, str):
        names = [title] if count == 1 else [f"{title}[{row}]" for row in row_labels or range(count)]
    else:
        names = [str(name) for name in linear.name]
        if len(names) != count:
            raise InputError(f"{title} has {count} rows but {len(names)} names.")
    lower = _side(linear.lower, -np.inf, count, row_labels, f"{title}: lower")
    upper = _side(linear.upper, np.inf, count, row_labels, f"{title}: upper")
    return Rows(matrix, lower, upper, tuple(names))


def _ellipsoid(quadratic: Quadratic, n: int, labels: Labels, name: str) -> Ellipsoid:
    what = f"{name}: S"
    aligned = _aligned(_aligned(quadratic.S, labels, "index", what), labels, "columns", what)
    matrix = _finite(_numbers(aligned, what), what)
    if matrix.shape != (n, n):
        raise InputError(f"{what} has shape {matrix.shape}; it must be ({n}, {n}).")
    if np.abs(matrix - matrix.T).max() > 1e-6 * np.abs(matrix).max():
        raise InputError(f"{what} is not symmetric; pass a covariance matrix, or (S + S.T) / 2.")
    matrix = (matrix + matrix.T) / 2
    limit = float(vector(quadratic.limit, 1, None, f"{name}: limit")[0])
    if limit <= 0:
        raise InfeasibleError(f"{name!r} has limit {limit:g}, which leaves no room; raise it above 0.", [name])
    center = vector(0.0 if quadratic.center is None else quadratic.center, n, labels, f"{name}: center")
    return Ellipsoid(matrix, _root(matrix, what), _finite(center, f"{name}: center"), limit, name)


def _root(matrix: Floats, what: str) -> Floats:
    try:
        return np.asarray(np.linalg.cholesky(matrix).T, dtype=np.float64)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(matrix)
    if values[0] < -1e-10 * abs(values[-1]):
        raise InputError(
            f"{what} is not positive semi-definite (smallest eigenvalue {values[0]:.3g}), so the set is not "
            "convex. Shrink the matrix or clip its eigenvalues at 0."
        )
    kept = values >= 1e-14 * values[-1]
    return np.asarray((vectors[:, kept] * np.sqrt(values[kept])).T, dtype=np.float64)
