"""A quadratic's load on portfolios that hold few names, without a product with its whole matrix."""

import numpy as np

from randfolio.arrays import Floats
from randfolio.sampling.walks.compiling import compiled


@compiled
def sparse_form(weights: Floats, matrix: Floats) -> Floats:
    """``w @ matrix @ w`` for each row of (count, n) weights."""
    forms, held = np.zeros(len(weights)), np.empty(weights.shape[1], dtype=np.uint64)
    for at, portfolio in enumerate(weights):
        count = 0
        for asset in range(len(portfolio)):
            held[count] = asset
            count += portfolio[asset] != 0
        for place in range(count):
            row, total = matrix[held[place]], 0.0
            for other in held[:place]:
                total += row[other] * portfolio[other]
            forms[at] += portfolio[held[place]] * (2 * total + row[held[place]] * portfolio[held[place]])
    return forms
