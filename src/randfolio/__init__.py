"""Random portfolios under real investment constraints, and the studies built on them.

`Study` tests factors, signals, strategies and funds on a `Panel` of stocks, and gives `StudyResults`. `sample` draws
portfolios from a `Body` of constraints, with no study. ``help(randfolio.Study)`` describes a name and has an example.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from randfolio.errors import ConvergenceWarning, InfeasibleError, InputError

if TYPE_CHECKING:
    from randfolio.api import Study
    from randfolio.cli import snakefile
    from randfolio.data.filings.reader import read_filings
    from randfolio.data.french import read_french
    from randfolio.data.jkp import read_jkp_factors
    from randfolio.data.panel import Panel
    from randfolio.data.sources import read_panel
    from randfolio.experiments.check.steps import Check
    from randfolio.geometry.body import Body
    from randfolio.geometry.constraints import Bounds, FactorCovariance, Linear, Quadratic
    from randfolio.limits import (
        ActiveWeights,
        Exposure,
        GroupLimits,
        LongShort,
        MaxHoldings,
        TrackingError,
        Turnover,
        Ucits,
        Variance,
        Volatility,
    )
    from randfolio.market.month import Month
    from randfolio.pipeline.loading import StoredMonth, load_managers, load_month
    from randfolio.results import StudyResults, load_results
    from randfolio.sampling import checks as diagnostics
    from randfolio.sampling import exact
    from randfolio.sampling.api import sample
    from randfolio.sampling.diagnostics import Diagnostics
    from randfolio.sampling.draws import Draws
    from randfolio.sampling.problem import Gaussian
    from randfolio.sampling.rebalancing.api import Rebalanced, rebalance

__version__ = "0.1.0"
__all__ = [
    "ActiveWeights",
    "Body",
    "Bounds",
    "Check",
    "ConvergenceWarning",
    "Diagnostics",
    "Draws",
    "Exposure",
    "FactorCovariance",
    "Gaussian",
    "GroupLimits",
    "InfeasibleError",
    "InputError",
    "Linear",
    "LongShort",
    "MaxHoldings",
    "Month",
    "Panel",
    "Quadratic",
    "Rebalanced",
    "StoredMonth",
    "Study",
    "StudyResults",
    "TrackingError",
    "Turnover",
    "Ucits",
    "Variance",
    "Volatility",
    "diagnostics",
    "exact",
    "load_managers",
    "load_month",
    "load_results",
    "read_filings",
    "read_french",
    "read_jkp_factors",
    "read_panel",
    "rebalance",
    "sample",
    "snakefile",
]

# Imported on first use: numba, pandas and cvxpy take seconds to load, and most jobs need only one of them.
# Names not listed here are the helpers in limits.
_HOMES = {
    "Body": "geometry.body",
    "Bounds": "geometry.constraints",
    "Check": "experiments.check.steps",
    "Diagnostics": "sampling.diagnostics",
    "Draws": "sampling.draws",
    "FactorCovariance": "geometry.constraints",
    "Gaussian": "sampling.problem",
    "Linear": "geometry.constraints",
    "Month": "market.month",
    "Panel": "data.panel",
    "Quadratic": "geometry.constraints",
    "Rebalanced": "sampling.rebalancing.api",
    "StoredMonth": "pipeline.loading",
    "Study": "api",
    "StudyResults": "results",
    "load_managers": "pipeline.loading",
    "load_month": "pipeline.loading",
    "load_results": "results",
    "read_filings": "data.filings.reader",
    "read_french": "data.french",
    "read_jkp_factors": "data.jkp",
    "read_panel": "data.sources",
    "rebalance": "sampling.rebalancing.api",
    "sample": "sampling.api",
    "snakefile": "cli",
}
_MODULES = {"exact": "sampling.exact", "diagnostics": "sampling.checks"}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"randfolio.{_MODULES[name]}")
    if name not in __all__:
        raise AttributeError(f"module 'randfolio' has no attribute {name!r}")
    return getattr(import_module(f"randfolio.{_HOMES.get(name, 'limits')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
