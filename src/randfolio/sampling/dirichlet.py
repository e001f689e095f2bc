"""Dirichlet draws that hold up for any alpha, on every name or on some of them."""

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Ints
from randfolio.errors import InputError
from randfolio.geometry.inputs import vector


def checked_alpha(alpha: ArrayLike, n: int) -> Floats:
    shape = vector(alpha, n, None, "alpha")
    if not ((shape >= 1e-300) & np.isfinite(shape)).all():
        raise InputError("alpha must be positive and finite. Leave out an asset whose alpha would be 0.")
    return shape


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
