"""Which methods can serve a problem, and which is best. The order rests on docs/measurements.md."""

from dataclasses import replace

import numpy as np

from randfolio.errors import InputError
from randfolio.sampling import rejection
from randfolio.sampling.problem import Problem
from randfolio.sampling.walks.exchange.walk import trades_baskets
from randfolio.sampling.walks.registry import WALKS

METHODS = ("auto", "exact", "rejection", *WALKS)
ROUNDINGS = ("auto", "barrier", "john", "isotropic", "multiphase", "none")
WORTHWHILE_ACCEPTANCE = 0.03  # about where rejection costs as much as a walk
RUGGED_ACCEPTANCE = 0.0003


def choose(problem: Problem, asked: str, rounding: str, least_rate: float, rng: np.random.Generator) -> str:
    """The method to run. Raises `InputError`, naming another, if the one ``asked`` for cannot serve.

    ``least_rate`` is the acceptance that rejection needs to finish within the caller's budget.
    """
    if asked != "auto":
        if reason := _refusal(problem, asked):
            raise InputError(f"walk={asked!r} {reason}. {alternative(problem, asked)}")
        if rounding != "auto" and not (asked in WALKS and WALKS[asked].rounds):
            raise InputError(f"walk={asked!r} needs no rounding. Leave out rounding={rounding!r}.")
        return asked
    if rejection.tight_proposal(problem):
        return "exact"
    walks, can_reject = _ranked_walks(problem), not _refusal(problem, "rejection")
    # Only rejection is sure to weigh separate pieces rightly, which is worth some seconds on a small body.
    is_rugged = (problem.system.rules or problem.system.surface) and problem.system.n <= 100
    wanted = max(RUGGED_ACCEPTANCE if is_rugged else WORTHWHILE_ACCEPTANCE, least_rate)
    # Beyond the simplex, proposals take n³ to set up and seldom serve a large body.
    most = 1 if problem.system.n > 50 and walks[:1] == ["exchange"] and not is_rugged else None
    if can_reject and (not walks or rejection.is_worthwhile(problem, rng, wanted, most)):
        return "rejection"
    if not walks:
        raise InputError(_no_method(problem))
    return walks[0]


def alternative(problem: Problem, unfit: str) -> str:
    """A sentence that names the best method other than ``unfit``."""
    exact = [name for name in ("exact", "rejection") if not _refusal(problem, name)]
    methods = [name for name in [*exact[:-1], *_ranked_walks(problem), *exact[-1:]] if name != unfit]
    return f"Use walk={methods[0]!r}." if methods else _no_method(problem)


def _refusal(problem: Problem, name: str) -> str | None:
    if name == "exact":
        return None if rejection.tight_proposal(problem) else "serves only simplices, ellipsoids and boxes, uncut"
    if name == "rejection":
        return None if next(rejection.proposals(problem), None) else "has no simple law to propose from here"
    return WALKS[name].refusal(problem)


def _ranked_walks(problem: Problem) -> list[str]:
    best = ["exchange", "billiard", "hmc", "coordinate"]
    if "rule" in problem.features:
        best = ["exchange", "coordinate"]
    if not WALKS["exchange"].refusal(problem) and _is_cramped(problem):
        best.append(best.pop(0))
    return [name for name in dict.fromkeys([*best, *WALKS]) if not WALKS[name].refusal(problem)]


def _is_cramped(problem: Problem) -> bool:
    """Whether a thin band or ellipsoid cuts most trades so short that a rounded walk is quicker."""
    system, point, rng = problem.system, problem.point, np.random.default_rng(0)
    if problem.alpha.min() < 1 or problem.groups is None:
        return False
    no_rows = system.rows.take(np.zeros(len(system.rows), dtype=bool))
    if trades_baskets(problem):  # which keep thin bands level
        system = replace(system, rows=no_rows)
    if not system.ellipsoids and not len(system.rows):
        return False
    loose = replace(system, rows=no_rows, ellipsoids=())
    shares = []
    for buyer in rng.choice(np.flatnonzero(system.free), 25):
        trade = np.zeros(system.n)
        trade[buyer] += 1
        trade[rng.choice(np.flatnonzero(problem.groups == problem.groups[buyer]))] -= 1
        if trade.any():
            chord, room = (each.reach(point, trade) + each.reach(point, -trade) for each in (system, loose))
            shares.append(chord / room if room < np.inf else 0.0)
    # The break-even shares, as measured. Exchange's lead grows with the number of names.
    even = min(0.3, 3000 / system.n**2 if problem.is_dirichlet else 60 / system.n)
    return bool(shares and np.median(shares) < even)


def _no_method(problem: Problem) -> str:
    features, least = problem.features, problem.alpha.min()
    if "zeros" in features:
        advice = "Give MaxHoldings a small `above`, such as 1e-4, so that it only counts the larger weights"
    elif "surface" in features:
        advice = f"A surface needs every alpha to be at least {WALKS['surface'].least_alpha}"
    else:
        advice = "With alpha under 1, only equalities that fix groups' totals can be kept: give the others a band"
    words = features | ({"dirichlet": f"a Dirichlet law with alpha down to {least:.3g}"} if least < 1 else {})
    return f"No walk serves {' together with '.join(words.values())}. {advice}."
