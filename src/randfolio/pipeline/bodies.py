"""Stage `bodies`: each month's universe and scores, then each mandate's constraints."""

import logging
import math

from randfolio.atomic import atomically
from randfolio.errors import InfeasibleError, InputError, listing
from randfolio.pipeline import store
from randfolio.pipeline.config import Settings
from randfolio.pipeline.supervision import progress
from randfolio.study.covariance import covariance
from randfolio.study.formation import form
from randfolio.study.mandate import Mandate, month_limits
from randfolio.study.market import Market
from randfolio.study.period import holding_periods
from randfolio.study.scores import ScoreRules
from randfolio.study.universe import UniverseRules
from randfolio.study.widening import WideningRules, workable_body

logger = logging.getLogger(__name__)


def form_universes(
    panel: str, batch: str, universe: Settings, scores: Settings, rebalance_months: int, target: str
) -> None:
    months, rules = store.batch_months(batch), UniverseRules(**universe)
    lookback = max(rules.history_months, math.ceil(rules.volume_days / 15))  # any month has 15 trading days
    market = Market(store.read_panel_months(panel, months[0] - lookback, months[-1] - 1))
    with atomically(target, folder=True) as draft:
        store.write_schedule(draft, rebalance_months)
        for month in progress([each[0] for each in holding_periods(months, rebalance_months)], f"universes {batch}"):
            store.write_formation(draft, form(market, month, rules, ScoreRules(**scores)))


def build_bodies(
    panel: str,
    formations: str,
    name: str,
    mandate: Settings,
    risk_model: Settings | None,
    infeasible: Settings | None,
    target: str,
) -> None:
    """``risk_model`` is None without a limit on risk, and ``infeasible`` is None without any limit."""
    months = [each[0] for each in store.periods_in(formations)]
    if risk_model:
        market = Market(store.read_panel_months(panel, months[0] - risk_model["months"], months[-1] - 1))
    with atomically(target, folder=True) as draft:
        for month in progress(months, f"bodies {name} {months[0]} to {months[-1]}"):
            formation = store.read_formation(formations, month)
            risk = covariance(market, month, formation.assets, **risk_model) if risk_model else None
            try:
                limits = month_limits(Mandate(**mandate), formation, risk)
                body, widened = workable_body(limits, WideningRules(**infeasible)) if infeasible else (limits.body, [])
            except InputError as error:
                fault = "cannot be met" if isinstance(error, InfeasibleError) else "cannot be used"
                raise InputError(
                    f"Mandate {name!r} {fault} in {month} ({len(formation.assets)} stocks). {error}"
                ) from None
            if widened:
                logger.warning("%s %s: widened %s", name, month, listing(each.constraint for each in widened))
            store.write_body(draft, month, body, widened)
