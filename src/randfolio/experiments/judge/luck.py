"""Tell a gain from luck, given the fund's own risk."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import nctdtr, ndtri, stdtr

from randfolio.arrays import Floats
from randfolio.experiments.paths.ranks import TAIL
from randfolio.stats.hac import LEAST_MONTHS, Estimate, TLaw

LEVEL, POWER = 2 * TAIL, 0.8
LEAST_TRADES = 4
NO_SPREAD = 1e-9  # a gap below it is rounding


def gain_over_rivals(series: Floats) -> Estimate:
    """12 times the fund's mean gap to its mean rival. ``series`` is (months, 1 + rivals), with the fund first.

    A fund with a taste strays further than its rivals, so its error comes from its own gaps. That is multiplied by how
    far the rivals' t-statistics spread beyond Student's, since stocks picked by chance may also differ for good.
    """
    months, count = len(series), series.shape[1] - 1
    gaps = series - series[:, 1:].mean(axis=1, keepdims=True)
    law = student(1 / (1 / max(months - 1, 1) + 1 / count))
    if months < LEAST_MONTHS:
        return Estimate(12 * float(gaps[:, 0].mean()), np.nan, law)
    means, errors = gaps.mean(axis=0), gaps.std(axis=0, ddof=1) / np.sqrt(months)
    t = means[1:][errors[1:] > NO_SPREAD] / errors[1:][errors[1:] > NO_SPREAD]
    scale = np.sqrt(np.mean(t**2) * (months - 3) / (months - 1)) if len(t) > count / 2 else 1.0
    return Estimate(12 * float(means[0]), 12 * float(max(errors[0] * scale, NO_SPREAD)), law)


def student(freedom: float) -> TLaw:
    count = max(round(freedom), 1)
    return TLaw(np.full(count, 1 / count))


def combined(p_values: Floats) -> float:
    """One p-value from the periods' own, by Student's t on their normal scores. It is small if they are.

    A fund whose trades move together has scores that spread more than a rival's, which their plain sum would miss.
    """
    if len(scores := ndtri(p_values)) < 2:
        return float(p_values[0]) if len(scores) else np.nan
    # Ranks have ends, at which all the scores may tie.
    spread = max(scores.std(ddof=1), 1 / len(scores))
    return float(stdtr(len(scores) - 1, scores.mean() * np.sqrt(len(scores)) / spread))


def detectable(estimate: Estimate) -> float:
    """The true gain that would be found above 0 with the chance `POWER`, at this error."""
    if not estimate.error > 0:
        return np.nan
    weights = estimate.law.weights  # as one χ² with the same mean and variance, which Student's law is exactly
    freedom = weights.sum() ** 2 / np.square(weights).sum()
    critical = estimate.law.critical_value(1 - LEVEL) * np.sqrt(weights.sum())
    shift = brentq(lambda each: 1 - nctdtr(freedom, each, critical) - POWER, 0, 2 * critical + 2)
    return float(shift * estimate.error / np.sqrt(weights.sum()))


def verdict_of(gain: float, p_value: float) -> str:
    return "none" if np.isnan(p_value) else "luck" if p_value >= LEVEL else "better" if gain > 0 else "worse"


def gain_facts(estimate: Estimate) -> dict[str, float]:
    low, high = estimate.interval(1 - LEVEL)
    facts = {"gain": estimate.value, "gain_se": estimate.error, "gain_low": low, "gain_high": high}
    return facts | {"detectable_gain": detectable(estimate)}
