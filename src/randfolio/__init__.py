"""Random portfolios under real investment constraints.

The names in ``__all__`` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from randfolio.errors import ConvergenceWarning, InfeasibleError

if TYPE_CHECKING:
    from randfolio.data.tidy import read_panel
    from randfolio.geometry.body import Body
    from randfolio.geometry.constraints import Bounds, Linear, Quadratic
    from randfolio.pipeline.store import load_month
    from randfolio.sampling.api import sample

__version__ = "0.1.0"
__all__ = [
    "Body",
    "Bounds",
    "ConvergenceWarning",
    "InfeasibleError",
    "Linear",
    "Quadratic",
    "load_month",
    "read_panel",
    "sample",
]

# Imported on first use: numba, pandas and cvxpy take seconds to load, and most jobs need only one of them.
_HOMES = {
    "Body": "geometry.body",
    "Bounds": "geometry.constraints",
    "Linear": "geometry.constraints",
    "Quadratic": "geometry.constraints",
    "load_month": "pipeline.store",
    "read_panel": "data.tidy",
    "sample": "sampling.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'randfolio' has no attribute {name!r}")
    return getattr(import_module(f"randfolio.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
