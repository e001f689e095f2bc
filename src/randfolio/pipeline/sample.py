"""Stage `sample`: random portfolios from each month's body."""

import logging

from randfolio.atomic import atomically
from randfolio.errors import InputError
from randfolio.pipeline import store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.supervision import progress
from randfolio.study.draws import SamplingRules, draw_month

logger = logging.getLogger(__name__)


def draw_portfolios(formations: str, bodies: str, mandate: str, sampling: Settings, target: str) -> None:
    months = [each[0] for each in store.periods_in(formations)]
    with atomically(target, folder=True) as draft:
        for month in progress(months, f"sampling {mandate} {months[0]} to {months[-1]}"):
            formation, body = store.read_formation(formations, month), store.read_body(bodies, month)
            try:
                draws = draw_month(body, formation.benchmark, mandate, month, SamplingRules(**sampling))
            except InputError as error:
                raise InputError(f"Mandate {mandate!r} cannot be sampled in {month}. {error}") from None
            found = draws.diagnostics
            level, verdict = (logging.INFO, "converged") if found.converged else (logging.WARNING, "NOT converged")
            logger.log(level, "%s %s: %s, ESS %.0f, R-hat %.3f", mandate, month, verdict, found.min_ess, found.max_rhat)
            store.write_draws(draft, month, formation.assets, draws.weights, found)
