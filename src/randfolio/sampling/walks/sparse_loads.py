"""A quadratic's load on portfolios that hold few names, without a product with its whole matrix."""

import math

import numpy as np

from randfolio.arrays import Floats
from randfolio.sampling.walks.compiling import compiled, inlined

SMALL = 3e-4


@inlined
def form_of(portfolio: Floats, matrix: Floats, negligible: float, names: np.ndarray, sizes: Floats) -> float:
    """``w @ matrix @ w`` without weights up to ``negligible``. ``names``, unsigned, and ``sizes`` are (n,) of room."""
    count, form = np.uint64(0), 0.0
    for asset in range(len(portfolio)):
        names[count] = asset
        count += np.uint64(abs(portfolio[asset]) > negligible)
    for place in range(count):
        name, total = names[place], 0.0
        sizes[place] = portfolio[name]
        for other in range(place):
            total += matrix[name, names[other]] * sizes[other]
        form += sizes[place] * (2 * total + matrix[name, name] * sizes[place])
    return form


@inlined
def is_within(portfolio: Floats, matrix: Floats, widest: float, names: np.ndarray, sizes: Floats) -> bool:
    """Whether the form is at most 1. ``widest`` is at least the matrix's largest entry.

    The larger weights mostly settle it, since the others change its root by at most their sum times that of ``widest``.
    """
    small = 0.0
    for asset in range(len(portfolio)):
        small += abs(portfolio[asset]) if abs(portfolio[asset]) <= SMALL else 0.0
    root = math.sqrt(max(form_of(portfolio, matrix, SMALL, names, sizes), 0.0))
    if abs(root - 1.0) > small * math.sqrt(widest):
        return root < 1.0
    return form_of(portfolio, matrix, 1e-16, names, sizes) <= 1.0


@compiled
def sparse_form(weights: Floats, matrix: Floats, negligible: float) -> Floats:
    """The same for each row of (count, n) weights."""
    forms, names, sizes = np.empty(len(weights)), np.empty(len(matrix), dtype=np.uint64), np.empty(len(matrix))
    for at in range(len(weights)):
        forms[at] = form_of(weights[at], matrix, negligible, names, sizes)
    return forms
