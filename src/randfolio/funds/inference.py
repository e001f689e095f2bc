"""How sure a finding is. The months are the sample; the paths are not."""

import numpy as np
from scipy.special import ndtri

from randfolio.arrays import Flags, Floats, Ints
from randfolio.config.study import InferenceRules
from randfolio.funds.paths import FLAT_SPREAD
from randfolio.stats.bootstrap import block_counts
from randfolio.stats.hac import LEAST_MONTHS, law_of_mean, mean_of
from randfolio.stats.performance import RELATIONS, correlation, return_and_risk


def monthly_slopes(exposures: Floats, returns: Floats) -> Floats:
    """Each month's slope of return on exposure, (months, paths) to (months,); NaN if exposures are all equal."""
    centred = exposures - exposures.mean(axis=1, keepdims=True)
    squares = np.where(np.ptp(exposures, axis=1) > FLAT_SPREAD, (centred**2).sum(axis=1), np.nan)
    return (centred * returns).sum(axis=1) / squares


def premium_monte_carlo_error(exposures: Floats, returns: Floats, rebalanced: Flags) -> float:
    """The standard deviation over seeds of the premium of `monthly_slopes`. The arrays are (months, paths).

    Draws are independent, so this is the slopes' sandwich error. A draw counts once for all the months that it is
    held: from one that is ``rebalanced`` (months,) to the next.
    """
    slopes = monthly_slopes(exposures, returns)
    counted, paths = ~np.isnan(slopes), returns.shape[1]
    if paths < 3 or not counted.any():
        return np.nan
    x, y = (each[counted] - each[counted].mean(axis=1, keepdims=True) for each in (exposures, returns))
    influence = np.zeros(returns.shape)
    influence[counted] = x * (y - slopes[counted, None] * x) / (x**2).sum(axis=1, keepdims=True)
    by_draw = np.add.reduceat(influence, np.flatnonzero(rebalanced), axis=0)
    return float(12 * np.sqrt((by_draw**2).sum() * paths / (paths - 2)) / counted.sum())


def monte_carlo_error(slopes: Floats, period: Ints) -> float:
    """The same from the (months, groups) slopes of independent groups of chains, which differ as seeds would.

    ``period`` (months,) numbers the holding periods. The months of one share their walk, and so their luck.
    """
    if not (months := (~np.isnan(slopes[:, 0])).sum()):
        return np.nan
    by_period = np.add.reduceat(np.nan_to_num(slopes), np.flatnonzero(np.diff(period, prepend=-1)), axis=0)
    return float(12 * np.sqrt(by_period.var(axis=1, ddof=1).sum() / slopes.shape[1]) / months)


def premium(slopes: Floats, rules: InferenceRules) -> dict[str, float]:
    """The annualised mean slope with its Newey-West error, t-statistic, two-sided p-value and interval."""
    slopes = 12 * slopes[~np.isnan(slopes)]
    months = len(slopes)
    values = [slopes.mean() if months else np.nan, *[np.nan] * 5]
    if months >= LEAST_MONTHS and np.ptp(slopes) > 0:
        mean = mean_of(slopes, rules.hac_lags)
        values[1:] = [mean.error, mean.t, mean.p_value, *mean.interval(rules.confidence)]
    names = ("premium", "premium_se", "t_hac", "p_value", "premium_low", "premium_high")
    return dict(zip(names, map(float, values), strict=True))


def correlation_intervals(
    exposures: Floats, returns: Floats, rules: InferenceRules, rng: np.random.Generator
) -> dict[str, tuple[float, float]]:
    """Percentile intervals for each relation's correlation.

    A block bootstrap's variance is Newey and West's with one lag less than the block, and as much too small. So the
    resampled statistics are spread out by the ratio of that law's critical value to the normal one.
    """
    months, spread = len(returns), 1.0
    tails = [(1 - rules.confidence) / 2, (1 + rules.confidence) / 2]
    if months >= LEAST_MONTHS:
        critical = law_of_mean(months, _block(months, rules) - 1).critical_value(rules.confidence)
        spread = critical / ndtri(tails[1]) * np.sqrt(months / (months - 1))
    resampled = in_other_months(exposures, returns, rules, rng, spread)
    ends = {name: np.quantile(each, tails) for name, each in resampled.items()}
    return {name: (float(low), float(high)) for name, (low, high) in ends.items()}


def in_other_months(
    exposures: Floats, returns: Floats, rules: InferenceRules, rng: np.random.Generator, spread: float = 1.0
) -> dict[str, Floats]:
    """Each relation's correlation, (resamples,), under a circular block bootstrap of the months.

    Both arrays are (months, paths). Every path is given the same resampled months, and its statistics then move
    ``spread`` times as far as those would move them.
    """
    months = len(returns)
    exposure = exposures.mean(axis=0)
    if months < LEAST_MONTHS or np.ptp(exposure) <= FLAT_SPREAD:
        return dict.fromkeys(RELATIONS, np.full(rules.resamples, np.nan))
    counts = block_counts(months, _block(months, rules), rules.resamples, rng)
    resampled = {"exposure": exposure + spread * (counts @ exposures / months - exposure)}
    for name, seen, again in zip(
        ("return", "risk"), return_and_risk(returns), return_and_risk(returns, counts), strict=True
    ):
        resampled[name] = _with_observed_scatter(seen + spread * (again - seen), seen, exposure)
    return {name: correlation(resampled[x], resampled[y]) for name, (x, y) in RELATIONS.items()}


def _block(months: int, rules: InferenceRules) -> int:
    return min(rules.block_months, months // 4)


def _with_observed_scatter(resampled: Floats, observed: Floats, exposure: Floats) -> Floats:
    """Scale the resampled paths' scatter about their quadratic trend back to its observed size.

    The bootstrap doubles each path's noise variance. Left in, that would
    pull every correlation towards 0, often so far that the interval misses its own estimate.
    """
    basis, _ = np.linalg.qr(np.vander(exposure - exposure.mean(), 3))
    trend = resampled @ basis @ basis.T
    scatter, seen = resampled - trend, observed - observed @ basis @ basis.T
    return trend + scatter * np.sqrt(np.mean(seen**2) / max(np.mean(scatter**2), 1e-300))
