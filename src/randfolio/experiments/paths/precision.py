"""Walk on until each premium has the Monte Carlo error that is wanted.

Each round is a new walk through every month, as long as all before it together. It changes no stored weights, so it may
know the returns. A factor takes rounds only until it is precise enough, so its premium does not depend on the others.
"""

import logging
from functools import partial

import numpy as np
import pandas as pd

from randfolio.arrays import Floats, Ints
from randfolio.config.study import SamplingRules, Scoring
from randfolio.experiments.paths.slopes import keep_slopes, returns_and_scores, summed_slopes
from randfolio.funds.draws import draw_month
from randfolio.funds.history import History
from randfolio.funds.inference import monte_carlo_error
from randfolio.funds.moments import moments_key
from randfolio.funds.slopes import linear_forms, slopes_of_forms
from randfolio.progress import side_by_side
from randfolio.sampling.moments import MomentSums
from randfolio.store import Store

logger = logging.getLogger(__name__)


def refine_slopes(store: Store, name: str, scoring: Scoring, sampling: SamplingRules, wanted: float) -> None:
    """No round is begun for a factor that would miss ``wanted`` even with all the moves that are allowed."""
    history = History(store, scoring)
    slopes, period = summed_slopes(history, name), history.period_numbers
    allowed = np.array([_rounds_allowed(history, name, months[0]) for months in history.periods])
    rounds, is_open = np.zeros(slopes.shape[1], dtype=np.int64), np.ones(slopes.shape[1], dtype=bool)
    for done in range(allowed.max()):
        is_open &= _errors(slopes, period, 0 * allowed) > wanted
        is_open &= _errors(slopes, period, allowed - done) <= wanted
        if not is_open.any():
            break
        logger.info("%s: round %d, for %d factors", name, done + 1, is_open.sum())
        walk = partial(_walk_again, history, name, sampling, done + 1)
        for at, fresh in side_by_side(walk, np.flatnonzero(allowed > done).tolist(), f"precision {name}"):
            cells = np.ix_(period == at, is_open)
            slopes[cells] = (
                slopes[cells] + np.where(np.isnan(fresh[:, is_open]), slopes[cells], fresh[:, is_open])
            ) / 2
        rounds += is_open
    least = [_errors(slopes, period, allowed - done)[at] for at, done in enumerate(rounds)]
    precision = {"extra_rounds": rounds.tolist(), "least_monte_carlo_se": least}
    keep_slopes(history, name, list(scoring.factors), slopes, precision=precision)


def _rounds_allowed(history: History, name: str, month: pd.Period) -> int:
    """How often the month's moves can double within its limit."""
    facts = history.store.facts(moments_key(name, history.batch_of[month], month))
    return max((facts["max_moves"] // max(facts["moves"], 1)).bit_length() - 1, 0)


def _errors(slopes: Floats, period: Ints, rounds: Ints) -> Floats:
    """Each factor's Monte Carlo error, as expected after so many more rounds in each holding period."""
    shrunk = slopes / np.sqrt(2.0 ** np.maximum(rounds, 0))[period, None, None]
    return np.array([monte_carlo_error(each, period) for each in np.moveaxis(shrunk, 1, 0)])


def _walk_again(history: History, name: str, sampling: SamplingRules, number: int, at: int) -> Floats:
    """(months, factors, groups of chains) in the holding period ``at``, from the round of that ``number`` alone."""
    months = history.periods[at]
    benchmark = history.formation(months[0]).benchmark
    forms = linear_forms(*returns_and_scores(history, months), benchmark)
    sums = MomentSums(forms.reshape(-1, len(benchmark)), has_weights=False, effort=2 ** (number - 1))
    draw_month(history.body(name, months[0]), benchmark, f"{name}/{number}", months[0], sampling, sums)
    mean, covariances, places = sums.mean, sums.covariances(), np.arange(len(sums.rows)).reshape(forms.shape[:2])
    return np.array([slopes_of_forms(mean[own], covariances[:, own[:, None], own]) for own in places])
