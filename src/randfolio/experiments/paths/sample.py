"""Stage `sample`: random portfolios from each month's body."""

import logging

import numpy as np
import pandas as pd

from randfolio.arrays import Floats
from randfolio.config.mandate import body_owner
from randfolio.config.study import SamplingRules
from randfolio.errors import InputError
from randfolio.funds.draws import draw_month, rounded
from randfolio.funds.moments import packed, sums_for, write_moments
from randfolio.funds.stored_draws import write_draws
from randfolio.mandates.stored_bodies import body_key, read_body
from randfolio.market import stored
from randfolio.progress import side_by_side
from randfolio.sampling.diagnostics import Diagnostics
from randfolio.store import Store

logger = logging.getLogger(__name__)


def draw_portfolios(store: Store, batch: str, name: str, sampling: SamplingRules) -> None:
    def draw(month: pd.Period) -> tuple[pd.Index, Floats, Diagnostics, dict[str, np.ndarray], int]:
        formation = stored.read_formation(store, batch, month)
        body = read_body(store, body_key(body_owner(name), batch, month))
        sums = sums_for(body, sampling.portfolios)
        try:
            draws = draw_month(body, formation.benchmark, name, month, sampling, sums)
        except InputError as error:
            raise InputError(f"Mandate {name!r} cannot be sampled in {month}. {error}") from None
        return formation.assets, *rounded(draws), packed(sums), 0 if sums.exact else draws.max_moves

    months = [each[0] for each in stored.periods_in(store, batch)]
    with store.together(f"draws/{name}/{batch}") as folder:
        for month, (assets, weights, found, moments, max_moves) in side_by_side(
            draw, months, f"sampling {name} {months[0]} to {months[-1]}"
        ):
            level, verdict = (logging.INFO, "converged") if found.converged else (logging.WARNING, "NOT converged")
            logger.log(level, "%s %s: %s, ESS %.0f, R-hat %.3f", name, month, verdict, found.min_ess, found.max_rhat)
            write_draws(folder, month, assets, weights, found)
            write_moments(folder, month, moments, found.moves or sampling.portfolios, max_moves)
