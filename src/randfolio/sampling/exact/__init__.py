"""Independent draws and closed forms that need no `Body`. This is ``randfolio.exact``.

Draws are (count, n) arrays. ``seed`` is anything that `numpy.random.default_rng` takes.
"""

from randfolio.sampling.exact.portfolios import (
    concentration_of_darts,
    dartboard,
    darts_of_concentration,
    dirichlet,
    monotone_matrix,
)
from randfolio.sampling.exact.shapes import ball, ellipsoid, polygon, polytope, sphere
from randfolio.sampling.exact.statistic import LinearStatistic
from randfolio.sampling.exact.uniform import cube_to_simplex, exponentials, joint_density, joint_survival, simplex

__all__ = [
    "LinearStatistic",
    "ball",
    "concentration_of_darts",
    "cube_to_simplex",
    "dartboard",
    "darts_of_concentration",
    "dirichlet",
    "ellipsoid",
    "exponentials",
    "joint_density",
    "joint_survival",
    "monotone_matrix",
    "polygon",
    "polytope",
    "simplex",
    "sphere",
]
