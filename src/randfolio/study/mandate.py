"""A mandate in the investor's words, and the body that it gives in one month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from randfolio.arrays import Floats
from randfolio.geometry.body import Body
from randfolio.geometry.constraints import Bounds, Constraint, Linear, Quadratic
from randfolio.study.formation import Formation

Band = Sequence[float | None]


@dataclass(frozen=True)
class Mandate:
    """Long-only limits. All but ``max_weight`` are relative to the benchmark; None means no limit."""

    max_weight: float | None = None
    stock_band: float | None = None
    sector_band: float | None = None
    sectors: Mapping[str, Band] = field(default_factory=dict)
    styles: Mapping[str, Band] = field(default_factory=dict)
    max_variance: float | None = None


@dataclass(frozen=True, eq=False)
class Limits:
    """One month's body, and for each of its rows the benchmark's value, from which the band is measured."""

    body: Body
    benchmark_values: Floats


def month_limits(mandate: Mandate, formation: Formation, covariance: Floats | None) -> Limits:
    """``covariance`` is (n, n) in the order of the formation's assets; only a variance cap needs it."""
    benchmark, sectors = formation.benchmark, formation.sectors
    reach = 1.0 if mandate.stock_band is None else mandate.stock_band
    caps = np.minimum(benchmark + reach, 1.0 if mandate.max_weight is None else mandate.max_weight)
    constraints: list[Constraint] = [Bounds(np.maximum(benchmark - reach, 0), caps)]

    sector_bands = dict(mandate.sectors)
    if mandate.sector_band is not None:
        common = (-mandate.sector_band, mandate.sector_band)
        sector_bands = dict.fromkeys(sectors.unique(), common) | sector_bands
    rows = [(f"sector {name}", sectors == name, band) for name, band in sorted(sector_bands.items())]
    rows += [(f"style {name}", formation.scores[name].fillna(0), band) for name, band in sorted(mandate.styles.items())]
    values = []
    for name, column, (low, high) in rows:
        row = column.to_numpy(dtype=np.float64)
        values.append(value := row @ benchmark)
        lower, upper = -np.inf if low is None else value + low, np.inf if high is None else value + high
        constraints.append(Linear(row, lower, upper, name=name))

    if mandate.max_variance is not None:
        assert covariance is not None
        limit = mandate.max_variance * float(benchmark @ covariance @ benchmark)
        constraints.append(Quadratic(covariance, limit, name="variance cap"))
    return Limits(Body(formation.assets, constraints), np.array(values))
