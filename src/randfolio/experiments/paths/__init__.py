"""The paper's main study: random portfolios ranked by each factor, and joined into paths."""

from collections.abc import Iterable
from typing import Any

from randfolio.config.settings import Settings
from randfolio.config.variants import limits_of, sampling_of
from randfolio.experiments import Experiment
from randfolio.experiments.preparation import FORMATIONS, MARKET, PANEL, bodies_key
from randfolio.jobs import ANALYSING, DRAWING, EVERY_BATCH, Job, rule

EXPERIMENT = Experiment(
    "paths", "paths", 10, ("premia", "exposure_{mandate}", "deciles_{mandate}", "diagnostics", "coverage")
)


def draws_key(name: str) -> str:
    return f"draws/{name}/{EVERY_BATCH}"


def sampled(names: Iterable[str]) -> list[str]:
    """The keys that tell all about these mandates or variants."""
    return [*MARKET, *(key for name in names for key in (bodies_key(name), draws_key(name), f"paths/{name}.parquet"))]


def measured(names: Iterable[str]) -> list[str]:
    """With the slopes, from which premia follow."""
    return [*sampled(names := list(names)), *(f"slopes/{name}.parquet" for name in names)]


def sized(settings: Settings, megabytes: float = 500, minutes: float = 10) -> dict[str, Any]:
    """The resources of a job that needs so much more for each thousand portfolios."""
    thousands = settings.sampling.portfolios / 1000
    return {"mem_mb": 1000 + megabytes * thousands, "minutes": 10 + minutes * thousands}


@rule(DRAWING, draws="draws/{mandate}/{batch}")
def draw_portfolios(settings: Settings, mandate: str, batch: str) -> Job:
    return Job(
        "experiments.paths.sample.draw_portfolios",
        {"batch": batch, "name": mandate, "sampling": sampling_of(settings, mandate)},
        [f"formations/{batch}", bodies_key(mandate, batch)],
        # The slowest jobs go first, so that no core ends alone on one.
        priority=0.5 * bool(limits_of(settings, mandate).limits) + 0.2 * (".without-" in mandate),
        # A side experiment's variant can spend its whole budget of moves, month after month.
        **sized(settings, 200, settings.batch_months * (0.5 if mandate in settings.mandates else 4)),
    )


@rule(DRAWING, paths="paths/{mandate}.parquet")
def join_paths(settings: Settings, mandate: str) -> Job:
    arguments, reads = {"name": mandate, "scoring": settings.scoring}, ["stock_returns.parquet", FORMATIONS]
    step = "experiments.paths.join.hold_draws"
    return Job(step, arguments, [*reads, draws_key(mandate)], priority=0.9, **sized(settings, 300, 2))


@rule(DRAWING, slopes="slopes/{mandate}.parquet")
def measure_slopes(settings: Settings, mandate: str) -> Job:
    """The precision that is wanted holds for the mandates, and not for a side experiment's variants."""
    arguments = {"name": mandate, "scoring": settings.scoring}
    reads, wanted = ["stock_returns.parquet", FORMATIONS, draws_key(mandate)], settings.inference.max_monte_carlo_se
    if wanted is None or mandate not in settings.mandates:
        return Job("experiments.paths.slopes.measure_slopes", arguments, reads, priority=0.9, **sized(settings, 100, 0))
    arguments |= {"sampling": sampling_of(settings, mandate), "wanted": wanted}
    step, reads = "experiments.paths.precision.refine_slopes", [*reads, bodies_key(mandate)]
    return Job(step, arguments, reads, priority=0.9, **sized(settings, 200, 600))


@rule(ANALYSING, ["summary", "paths", "diagnostics", "quintiles", "fits", "slopes", "deciles", "widening"])
def analyse(settings: Settings) -> Job:
    arguments = {"mandates": list(settings.mandates), "inference": settings.inference, "seed": settings.sampling.seed}
    return Job("experiments.paths.tables.make_tables", arguments, measured(settings.mandates), **sized(settings, 400))


@rule(ANALYSING, ["mimicking_weights", "mimicking_returns"])
def mimic_factors(settings: Settings) -> Job:
    arguments = {"mandates": list(settings.mandates), "scoring": settings.scoring}
    reads = [PANEL, "stock_returns.parquet", FORMATIONS, *map(draws_key, settings.mandates)]
    return Job("experiments.paths.mimicking.mimic_factors", arguments, reads, mem_mb=2000, priority=0.8)
