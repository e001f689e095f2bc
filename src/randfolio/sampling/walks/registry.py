"""Every walk, by the name that users give. The tests check each one here against exact draws."""

from randfolio.sampling.walks.ball import BallWalk
from randfolio.sampling.walks.barrier import DikinWalk, JohnWalk, VaidyaWalk
from randfolio.sampling.walks.base import Walk
from randfolio.sampling.walks.billiard import BilliardWalk
from randfolio.sampling.walks.crhmc import CrhmcWalk
from randfolio.sampling.walks.exchange import ExchangeWalk
from randfolio.sampling.walks.hmc import HmcWalk
from randfolio.sampling.walks.line import CoordinateWalk, HitAndRunWalk
from randfolio.sampling.walks.nuts import NutsWalk
from randfolio.sampling.walks.surface import SurfaceWalk
from randfolio.sampling.walks.swap import SwapWalk

WALKS: dict[str, type[Walk]] = {
    "exchange": ExchangeWalk,
    "ball": BallWalk,
    "hit_and_run": HitAndRunWalk,
    "coordinate": CoordinateWalk,
    "billiard": BilliardWalk,
    "dikin": DikinWalk,
    "vaidya": VaidyaWalk,
    "john": JohnWalk,
    "hmc": HmcWalk,
    "nuts": NutsWalk,
    "crhmc": CrhmcWalk,
    "surface": SurfaceWalk,
    "swap": SwapWalk,
}
