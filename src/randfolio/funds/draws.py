"""One month's random portfolios."""

import hashlib
import math

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.study import SamplingRules
from randfolio.geometry.body import Body, system_of
from randfolio.sampling.api import Sample, draw
from randfolio.sampling.diagnostics import Diagnostics, violations
from randfolio.sampling.moments import MomentSums

WEIGHT_STEP, FINE_STEP = 2.0**-24, 2.0**-34
MOST_ROUNDED_VIOLATION = 9e-10


def draw_month(
    body: Body, benchmark: Floats, mandate: str, month: pd.Period, rules: SamplingRules, sums: MomentSums | None = None
) -> Sample:
    """Dirichlet(concentration × benchmark) or uniform draws. They depend on nothing but these arguments."""
    key = hashlib.sha256(f"{rules.seed}/{mandate}/{month}".encode()).digest()
    seed = np.random.SeedSequence(int.from_bytes(key))
    alpha = rules.concentration * benchmark if rules.law == "benchmark" else None
    return draw(body, rules.portfolios, alpha, rules.walk, seed, rules.chains, rules.max_moves, sums=sums)


def rounded(draws: Sample) -> tuple[Floats, Diagnostics]:
    """The weights with the seven decimals or so that are worth storing, or more where the body would notice."""
    weights, system = draws.weights, system_of(draws.body)
    held = np.count_nonzero(np.abs(weights) > FINE_STEP / 2) / len(weights)
    finer = 2 ** max(math.ceil(math.log(max(held, 1) / 100, 4)), 0)  # errors add up as a square root
    stored = _multiples(weights, WEIGHT_STEP / finer)
    stored[np.arange(len(stored)), stored.argmax(axis=1)] += system.unit - stored.sum(axis=1)
    breaches = violations(system, stored)
    if (is_outside := breaches > MOST_ROUNDED_VIOLATION).any():
        stored[is_outside] = _multiples(weights[is_outside], FINE_STEP / finer)
        breaches[is_outside] = violations(system, stored[is_outside])
    if breaches.max() > MOST_ROUNDED_VIOLATION:
        return weights, draws.diagnostics
    return stored, draws.diagnostics_at(float(breaches.max()))


def _multiples(weights: Floats, step: float) -> Floats:
    return np.rint(weights * (1 / step)) * step
