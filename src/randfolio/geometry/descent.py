"""A quick guess at an interior point. A conic solver takes a second on 600 names; this, a hundredth."""

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.programs import project
from randfolio.geometry.system import System

MARGIN = 0.02  # of a band's width, or of a quadratic's limit
MOST_STEPS = 400


def descend(system: System, start: Floats) -> Floats | None:
    """Minimise the squared breaches of slightly tightened limits. The caller must check the result."""
    from scipy.optimize import Bounds, minimize

    if system.distances or system.budget != 1 or not np.isfinite([system.lower, system.upper]).all():
        return None
    if (system.lower > system.upper).any():
        return None
    rows = system.rows
    width = np.where(np.isfinite(rows.upper - rows.lower), rows.upper - rows.lower, rows.matrix.std(axis=1))
    matrix = np.vstack([np.ones(system.n), rows.matrix])
    lower, upper = np.r_[1, rows.lower + MARGIN * width], np.r_[1, rows.upper - MARGIN * width]
    scales = np.maximum(np.square(matrix).sum(axis=1), 1e-300)
    slopes = [max(np.square(2 * each.times(start - each.center) / each.limit).sum(), 1.0) for each in system.ellipsoids]

    def breach(weights: Floats) -> tuple[float, Floats]:
        values = matrix @ weights
        excess = values - np.clip(values, lower, upper)
        total, gradient = excess @ (excess / scales), (excess / scales) @ matrix
        for each, slope in zip(system.ellipsoids, slopes, strict=True):
            pull = each.times(weights - each.center) / each.limit
            over = max(float((weights - each.center) @ pull) - 1 + MARGIN, 0.0)
            total, gradient = total + over**2 / slope, gradient + 2 * over / slope * pull
        return float(total / 2), gradient

    inset = MARGIN * np.minimum(system.upper - system.lower, 1 / system.n)
    bounds = Bounds(system.lower + inset, system.upper - inset)
    options = {"maxiter": MOST_STEPS, "ftol": 0, "gtol": 1e-8}
    found = minimize(
        breach, np.clip(start, bounds.lb, bounds.ub), jac=True, bounds=bounds, method="L-BFGS-B", options=options
    )
    return project(system, found.x)
