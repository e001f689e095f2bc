"""The main study's error bars, placebos, sub-periods and costs."""

from randfolio.config.settings import Settings
from randfolio.experiments import Experiment
from randfolio.experiments.paths import measured, sized
from randfolio.jobs import ANALYSING, Job, rule

EXPERIMENT = Experiment("errors", "paper", 20, ("errors",))


@rule(ANALYSING, ["errors", "placebos", "sub_periods", "costs"])
def measure_errors(settings: Settings) -> Job:
    arguments = {
        "mandates": list(settings.mandates),
        "scoring": settings.scoring,
        "placebos": settings.paper.placebos,
        "sub_periods": settings.paper.sub_periods,
        "trading_cost": settings.paper.trading_cost,
        "rules": settings.inference,
        "seed": settings.sampling.seed,
    }
    return Job("experiments.errors.steps.measure_errors", arguments, measured(settings.mandates), **sized(settings))
