"""The user's funds, each among random rivals that match it."""

from randfolio.config import variants
from randfolio.config.settings import Settings
from randfolio.errors import InputError
from randfolio.experiments import Experiment
from randfolio.experiments.paths import sampled
from randfolio.experiments.preparation import MARKET, UNIVERSE_FILES, bodies_key, body_files, panel_mb
from randfolio.jobs import ANALYSING, Job, rule, table_key

EXPERIMENT = Experiment(
    "judge",
    "judge",
    -10,
    ("judge_fan", "judge", "judge_funds"),
    question="Skill or luck?",
    file_keys=("holdings", "returns"),
    kept_in="funds",
)
BOUGHT, LISTED = "fund.parquet", "funds.parquet"
_FOLLOWED = ("months", "breaches", "notes", "unknown", "widening")
_RIVALLED = ("matched", "trades", "attribution", "likeness", "fan", "summary", "alphas", "funds", "ranking")


@rule(ANALYSING, [f"judge_{name}" for name in _FOLLOWED], bought=BOUGHT, listed=LISTED)
def follow_portfolio(settings: Settings) -> Job:
    """The rules serve dates on which the study has no body."""
    if not EXPERIMENT.own_file(settings):
        raise InputError("Name your portfolio's file in judge.holdings or judge.returns.")
    name = settings.mandate_for(settings.judge.mandate)
    arguments = {
        "judge": settings.judge,
        "scoring": settings.scoring,
        "forming": settings.formation,
        "rules": variants.body_rules(settings, name),
    }
    step, files = "experiments.judge.steps.follow_portfolio", ["judge", *UNIVERSE_FILES, *body_files(settings, name)]
    return Job(step, arguments, [*MARKET, bodies_key(name)], files, mem_mb=panel_mb(settings), priority=3)


@rule(ANALYSING, [f"judge_{name}" for name in _RIVALLED])
def rival_portfolio(settings: Settings) -> Job:
    name = settings.mandate_for(settings.judge.mandate)
    arguments = {
        "mandate": name,
        "trading": settings.trading(name),
        "scoring": settings.scoring,
        "count": settings.judge.rivals,
        "seed": settings.sampling.seed,
        "rules": settings.inference,
    }
    reads = [*MARKET, bodies_key(name), table_key("judge_months"), BOUGHT, LISTED]
    return Job("experiments.judge.steps.rival_portfolio", arguments, reads, mem_mb=2000, minutes=60, is_parallel=True)


@rule(ANALYSING, ["judge"])
def place_portfolio(settings: Settings) -> Job:
    name, asked = settings.mandate_for(settings.judge.mandate), settings.judge.concentrations
    draws = variants.concentrations(settings, name, asked) if asked else {}
    arguments = {
        "draws": draws,
        "mandate": name,
        "is_limited": bool(settings.mandates[name].limits),
        "sampling": variants.sampling_of(settings, name),
        "scoring": settings.scoring,
    }
    reads = [*sampled(draws.values()), bodies_key(name), table_key("judge_months")]
    return Job("experiments.judge.steps.place_portfolio", arguments, reads, mem_mb=1500, is_parallel=True)
