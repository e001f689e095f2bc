"""Dirichlet draws that hold up for any alpha, on every name or on some of them."""

import numpy as np

from randfolio.arrays import Floats, Ints


def dirichlet(alpha: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(count, n) draws from Dirichlet(``alpha``), where ``alpha`` is (n,) or (count, n).

    Gamma(a) is Gamma(a + 1) * U^(1/a). Working with its logarithm keeps the largest weight alive where
    every plain gamma draw would underflow to 0.
    """
    shape = (count, alpha.shape[-1])
    logs = np.log(rng.standard_gamma(alpha + 1, shape)) - rng.standard_exponential(shape) / alpha
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def held_names(alpha: Floats, held: int, count: int, rng: np.random.Generator) -> Ints:
    """(count, held) distinct names: one by its alpha, the rest evenly.

    A set's chance is then its total alpha, so Dirichlet draws on it have the same mean as those on all names.
    """
    keys = rng.random((count, len(alpha)))
    keys[np.arange(count), rng.choice(len(alpha), count, p=alpha / alpha.sum())] = -1
    return np.argpartition(keys, held - 1, axis=1)[:, :held]
