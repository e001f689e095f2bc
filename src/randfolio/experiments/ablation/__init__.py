"""What each group of a mandate's limits costs, found by dropping it."""

from randfolio.config import variants
from randfolio.config.settings import Settings
from randfolio.experiments import Experiment
from randfolio.experiments.paths import measured, sized
from randfolio.experiments.preparation import MARKET, bodies_key
from randfolio.jobs import ANALYSING, Job, rule

EXPERIMENT = Experiment("ablation", "paper", 50, ("ablation",))


@rule(ANALYSING, reach="reach/{mandate}.parquet")
def reach_exposures(settings: Settings, mandate: str) -> Job:
    arguments = {"name": mandate, "scoring": settings.scoring, "months": settings.paper.reach_months}
    return Job("experiments.ablation.steps.reach_exposures", arguments, [*MARKET, bodies_key(mandate)], minutes=30)


@rule(ANALYSING, ["ablation"])
def drop_constraints(settings: Settings) -> Job:
    mandate, draws = settings.mandate_for(settings.paper.mandate), variants.ablations(settings)
    arguments = {"mandate": mandate, "draws": draws, "rules": settings.inference, "seed": settings.sampling.seed}
    names = [mandate, *draws.values()]
    reads = [*measured(names), *(f"reach/{name}.parquet" for name in names)]
    return Job("experiments.ablation.steps.drop_constraints", arguments, reads, **sized(settings))
