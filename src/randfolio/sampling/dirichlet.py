"""Dirichlet draws that hold up for any alpha, on every name or on some of them."""

import numpy as np
from numpy.typing import ArrayLike

from randfolio.arrays import Floats, Ints
from randfolio.errors import InputError
from randfolio.geometry.inputs import vector

UNDERFLOW = -700


def checked_alpha(alpha: ArrayLike, n: int) -> Floats:
    shape = vector(alpha, n, None, "alpha")
    if not ((shape >= 1e-300) & np.isfinite(shape)).all():
        raise InputError("alpha must be positive and finite. Leave out an asset whose alpha would be 0.")
    return shape


def dirichlet(alpha: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(count, n) draws from Dirichlet(``alpha``), where ``alpha`` is (n,) or (count, n).

    Gamma(a) is Gamma(a + 1) * U^(1/a). Working with the logarithm of the power keeps the largest weight alive where
    every plain gamma draw would underflow to 0.
    """
    shape = (count, alpha.shape[-1])
    if alpha.min() >= 1:
        weights = rng.standard_exponential(shape) if alpha.max() == 1 else rng.standard_gamma(alpha, shape)
    else:
        logs = rng.standard_exponential(shape) / -alpha
        logs -= logs.max(axis=1, keepdims=True)
        counts = logs > UNDERFLOW  # the rest would be 0, and need no gamma
        weights = np.zeros(shape)
        weights[counts] = np.exp(logs[counts]) * rng.standard_gamma(np.broadcast_to(alpha + 1, shape)[counts])
    return weights / weights.sum(axis=1, keepdims=True)


def held_names(alpha: Floats, held: int, count: int, rng: np.random.Generator) -> Ints:
    """(count, held) distinct names: one by its alpha, the rest evenly.

    A set's chance is then its total alpha, so Dirichlet draws on it have the same mean as those on all names.
    """
    keys = rng.random((count, len(alpha)))
    keys[np.arange(count), rng.choice(len(alpha), count, p=alpha / alpha.sum())] = -1
    return np.argpartition(keys, held - 1, axis=1)[:, :held]
