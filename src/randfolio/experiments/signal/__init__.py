"""The user's own signals: whether they predict, whether they are new, and what a fund could collect of them."""

from randfolio.config.settings import Settings
from randfolio.errors import InputError
from randfolio.experiments import Experiment
from randfolio.experiments.preparation import COSTS, MARKET, RISK_FILES, bodies_key, signal_reader
from randfolio.experiments.strategy import VALUES as SUBJECTS
from randfolio.experiments.strategy import strategy_figures, strategy_tables, weighing_job
from randfolio.funds.managers.teams import Team, teams_of
from randfolio.jobs import ANALYSING, TRADING, Job, rule

EXPERIMENT = Experiment(
    "signal",
    "signal",
    -20,
    ("signal", "signal_quantiles", "signal_placebos", *strategy_figures("signal_")),
    question="Does the signal pay, and can a fund collect it?",
    file_keys=("path",),
    kept_in="signals",
)
SIDES, VALUES, ROSTER = ("plain", "leaning"), SUBJECTS["signals"], "signal/roster.json"
_STUDIED = ("months", "decay", "quantiles", "controls", "alphas", "groups", "placebos")


def team_for(settings: Settings, mandate: str, side: str) -> Team:
    """A leaning team's factor stands for each signal in turn. A mandate without a budget gets the usual one."""
    teams = teams_of(settings, mandate, ["signal"], [settings.signal.lean], settings.trading(mandate)[0])
    return teams[SIDES.index(side)]


def team_key(mandate: str, side: str) -> str:
    return f"signal/managers/{mandate}/{side}"


@rule(ANALYSING, ["signal_notes"], signals=VALUES)
def read_signal(settings: Settings) -> Job:
    if not settings.signal.path:
        raise InputError("Name your signal's file in signal.path. It needs dates, assets and values.")
    return signal_reader(settings, "signal.path", VALUES, "signal_notes")


@rule(ANALYSING, ["signal", *(f"signal_{name}" for name in _STUDIED)])
def study_signal(settings: Settings) -> Job:
    arguments = {
        "scoring": settings.scoring,
        "scores": settings.scores,
        "factor_files": settings.paper.factor_files,
        "placebos": settings.signal.placebos,
        "sub_periods": settings.signal.sub_periods,
        "rules": settings.inference,
        "seed": settings.sampling.seed,
    }
    step, files = "experiments.signal.steps.study_signal", ["paper.factor_files"]
    return Job(step, arguments, [*MARKET, COSTS], files, itemised=[VALUES], mem_mb=1500, minutes=30, is_parallel=True)


@rule(TRADING, teams=team_key("{mandate}", "{side}"))
def trade_signal(settings: Settings, mandate: str, side: str) -> Job:
    arguments = {
        "team": team_for(settings, mandate, side),
        "scores": settings.scores,
        "count": settings.managers.count,
        "seed": settings.sampling.seed,
        "moves": settings.managers.moves,
    }
    step, reads = "experiments.signal.collecting.trade_signal", [*MARKET, bodies_key(mandate)]
    return Job(step, arguments, reads, itemised=[VALUES], minutes=60, priority=0.95, is_parallel=True)


@rule(TRADING, [f"signal_{name}" for name in ("mandates", "limits", "reviews", "widening")], roster=ROSTER)
def weigh_signal(settings: Settings) -> Job:
    teams = [team_for(settings, mandate, "leaning") for mandate in settings.mandates]
    arguments = {"teams": teams, "scores": settings.scores, "past": settings.past, "rules": settings.inference}
    reads = [*MARKET, COSTS, *map(bodies_key, settings.mandates)]
    traded = [VALUES, *(team_key(mandate, side) for mandate in settings.mandates for side in SIDES)]
    return Job("experiments.signal.collecting.weigh_signal", arguments, reads, RISK_FILES, itemised=traded, minutes=30)


@rule(TRADING, strategy_tables("signal_"))
def weigh_signal_strategy(settings: Settings) -> Job:
    return weighing_job(settings, "signals", list(settings.mandates), "signal_")
