"""Mandates in the investor's words. Each is a constraint for `Body`."""

from randfolio.limits.risk import TrackingError, Variance, Volatility
from randfolio.limits.sizes import MaxHoldings, Ucits
from randfolio.limits.weights import ActiveWeights, Exposure, GroupLimits, LongShort, Turnover

__all__ = [
    "ActiveWeights",
    "Exposure",
    "GroupLimits",
    "LongShort",
    "MaxHoldings",
    "TrackingError",
    "Turnover",
    "Ucits",
    "Variance",
    "Volatility",
]
