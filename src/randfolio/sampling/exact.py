"""Independent draws that need no walk."""

import numpy as np

from randfolio.arrays import Floats


def dirichlet(alpha: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(count, n) draws from Dirichlet(``alpha``).

    Gamma(a) is Gamma(a + 1) * U^(1/a). Working with its logarithm keeps the largest weight alive where
    every plain gamma draw would underflow to 0.
    """
    shape = (count, len(alpha))
    logs = np.log(rng.standard_gamma(alpha + 1, shape)) - rng.standard_exponential(shape) / alpha
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
