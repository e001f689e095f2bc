"""The factor relations, and the index's standing, under other concentrations of the draws."""

from randfolio.config import variants
from randfolio.config.settings import Settings
from randfolio.experiments import Experiment
from randfolio.experiments.paths import measured, sized
from randfolio.jobs import ANALYSING, Job, rule, table_key

EXPERIMENT = Experiment("concentration", "paper", 40, ("concentration",), needs=("index",))


@rule(ANALYSING, ["concentration"])
def vary_concentration(settings: Settings) -> Job:
    """Whoever asks for this rule by name also gets the index's standing at each concentration."""
    draws = variants.concentrations(settings, settings.mandate_for(settings.paper.mandate))
    arguments = {"draws": draws, "rules": settings.inference, "seed": settings.sampling.seed}
    reads = [*measured(draws.values()), table_key("index")]
    return Job("experiments.concentration.steps.vary_concentration", arguments, reads, **sized(settings))
