"""What the user's holdings earned, what they were exposed to, and which limits they broke."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from randfolio.arrays import Ints
from randfolio.config.mandate import BodyRules
from randfolio.config.study import FormationRules
from randfolio.data.calendar import Calendar, as_days, last_days
from randfolio.data.files.reading import Reading
from randfolio.experiments.judge.compliance import holdings_breaches, unscheduled_body
from randfolio.experiments.judge.following import followed, last_month_held
from randfolio.experiments.judge.strata import listing_of
from randfolio.funds.history import History
from randfolio.mandates.limits import Widening, widening_table
from randfolio.market import stored
from randfolio.market.universe_builder import UniverseBuilder
from randfolio.store import Store

BREACH_COLUMNS = ["month", "constraint", "asset", "value", "limit", "kind", "unit", "date"]
Holdings = Mapping[pd.Timestamp, pd.Series]
Checks = dict[pd.Period, dict[pd.Timestamp, pd.Series]]
Widened = dict[pd.Period, list[Widening]]


def follow_holdings(
    holdings: Holdings, history: History, calendar: Calendar, returns: pd.DataFrame, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame, Checks]:
    """Each month's return and exposures, the weights at the start of each month that follows a date, and what to check.

    ``returns`` is dates × assets.
    """
    last = last_month_held(pd.DatetimeIndex(list(holdings)), history.months[-1])
    bought = holdings if calendar.is_daily else _at_month_ends(holdings, reading)
    held = {each[0]: each[1:] for each in followed(bought, returns, last) if each[0] in history.rebalancing}
    if not held:
        return pd.DataFrame(), pd.DataFrame(), {}
    rows = []
    for month, (weights, earned) in held.items():
        formation = history.formation(history.rebalancing[month])
        places, inside = listing_of(formation).universe.get_indexer(weights.index), np.zeros(len(formation.assets) + 1)
        inside[places] = weights.to_numpy()  # the last place takes those outside the universe
        if month != formation.month:  # a stock that no longer trades is cash
            inside[:-1] *= ~np.isnan(history.returns(pd.PeriodIndex([month]), formation.assets)[0])
        exposures = {f"exposure_{name}": inside[:-1] @ each for name, each in history.scores(formation).items()}
        rows.append({"month": str(month), "return": earned} | exposures)
    traded = {min(held), *(day.to_period("M") + 1 for day in holdings)}
    opening = [
        (str(month), *each)
        for month, (weights, _) in held.items()
        if month in traded
        for each in [*weights.items(), ("", 0.0)]  # "" keeps a date of cash alone
    ]
    checks = _checks(holdings, {month: weights for month, (weights, _) in held.items()}, calendar, reading)
    return pd.DataFrame(rows), pd.DataFrame(opening, columns=["month", "asset", "weight"]), checks


def check_holdings(
    checks: Checks, history: History, forming: FormationRules, rules: BodyRules
) -> tuple[pd.DataFrame, Widened]:
    """The table judge_breaches, and what was widened in the months in which the study does not rebalance."""
    broken, widened = [], Widened()
    for month, dated in checks.items():
        if history.rebalancing[month] == month:
            formation, body = history.formation(month), history.body(rules.name, month)
        else:
            formation = UniverseBuilder(history.store, month, month, forming)(month)
            body, widened[month] = unscheduled_body(formation, history.store, rules)
        for day, weights in dated.items():
            broken += [
                (str(month), *each, f"{day:%Y-%m-%d}") for each in holdings_breaches(body, weights, formation.benchmark)
            ]
    return pd.DataFrame(broken, columns=BREACH_COLUMNS), widened


def judged_widening(history: History, mandate: str, used: Ints, unscheduled: Widened) -> pd.DataFrame:
    """The table judge_widening. ``used`` holds the places of the record's months among the study's."""
    judged = history.between(history.months[used.min()], history.months[used.max()])
    return widening_table({mandate: judged.widened(mandate) | unscheduled})


def _at_month_ends(holdings: Holdings, reading: Reading) -> Holdings:
    if any(day.day < 25 for day in holdings):
        reading.note("The data is monthly, so each month's last holdings are taken as bought at its close.")
    return dict(zip(pd.DatetimeIndex(last_days(as_days(pd.Index(holdings)))), holdings.values(), strict=True))


def stock_returns(store: Store, funds: Sequence[Holdings]) -> pd.DataFrame:
    """Dates × assets, for all that the funds held."""
    assets = sorted({asset for each in funds for weights in each.values() for asset in weights.index.tolist()})
    chosen = [("date", ">", min(map(min, funds))), ("asset", "in", assets or [""])]
    rows = stored.read_panel_table(store, "returns", columns=["date", "asset", "ret"], filters=chosen)
    wide = rows.pivot(index="date", columns="asset", values="ret")
    return pd.DataFrame(wide.to_numpy(), wide.index, wide.columns.astype(object))


def _checks(holdings: Holdings, opening: Mapping[pd.Period, pd.Series], calendar: Calendar, reading: Reading) -> Checks:
    """The holdings to check against each month's mandate, which is set at the close before it."""
    first, last = min(opening), max(opening)
    checks = Checks()
    earlier = [day for day in holdings if day.to_period("M") < first - 1]
    if earlier and not any(day.to_period("M") == first - 1 for day in holdings):
        day = earlier.pop()
        checks[first] = {day: opening[first]}
        unseen = f" The data starts later, so they drift only from {calendar.dates[0]:%Y-%m-%d}."
        reading.note(
            f"The holdings of {day:%Y-%m-%d} drifted until the study's start, and were checked as they stood then."
            + (unseen if day.to_period("M") + 1 < calendar.months[0] else "")
        )
    close = calendar.dates[calendar.last_close(last)] if calendar.is_daily else last.start_time
    later = [day for day in holdings if day >= close]
    for day, weights in holdings.items():
        if (first - 1).start_time <= day < close:
            checks.setdefault(min(day.to_period("M") + 1, last), {})[day] = weights
    if outside := len(earlier) + len(later):
        reading.note(f"{outside} of the {len(holdings)} dates earn nothing in the study's period and were left out.")
    return checks
