"""The main study again over a grid of settings: how far does its answer hang on them?"""

from randfolio.config.settings import Settings
from randfolio.experiments import Experiment
from randfolio.experiments.preparation import PANEL, PLAN
from randfolio.experiments.robustness.grid import variants_of
from randfolio.experiments.robustness.relevance import unused_by_mandates
from randfolio.jobs import ANALYSING, READING, Job, rule, table_key

EXPERIMENT = Experiment(
    "robustness",
    "robustness",
    5,
    ("robustness_curve_{mandate}", "robustness_correlations"),
    question="Does the answer hang on the study’s design?",
)
PLANS, FAILURE = "variants/plans.json", "failure.json"
_PARTS = ("summary", "variants", "choices", "effects", "correlations")


@rule(READING, plans=PLANS)
def plan_variants(settings: Settings) -> Job:
    if settings.robustness.vary:
        variants_of(settings)  # so that a fault in the grid is named before any data is read
    return Job("experiments.robustness.running.plan_variants", {}, [PANEL, PLAN], of_variants=[PLAN])


@rule(ANALYSING, ["robustness", *(f"robustness_{part}" for part in _PARTS)])
def weigh_variants(settings: Settings) -> Job:
    return Job(
        "experiments.robustness.weighing.weigh_variants",
        {"unused": unused_by_mandates(settings), "confidence": settings.inference.confidence},
        [PANEL, PLANS],
        of_variants=[table_key("summary"), table_key("diagnostics")],
    )
