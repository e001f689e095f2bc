"""Try each mandate on a few months, without sampling."""

import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from html import escape

import numpy as np
import pandas as pd
from scipy.optimize import linprog
from scipy.sparse import csr_array, vstack

from randfolio.arrays import Floats
from randfolio.config.mandate import RISK_KEYS
from randfolio.config.settings import Settings
from randfolio.config.variants import body_rules
from randfolio.errors import InfeasibleError, InputError, listing
from randfolio.geometry.body import Body, interior_of, system_of
from randfolio.geometry.programs import least_load
from randfolio.geometry.system import System
from randfolio.mandates.builder import BodyBuilder
from randfolio.mandates.kinds import Ban, described, kinds_of
from randfolio.mandates.limits import Widening, limits_in, widening_table
from randfolio.market import stored
from randfolio.market.period import holding_periods
from randfolio.market.universe_builder import UniverseBuilder
from randfolio.plurals import agreeing
from randfolio.report import widening
from randfolio.report.results import dmf_in_words
from randfolio.report.wording import limit_amounts
from randfolio.store import Store

MONTHS_TRIED = 3
COLUMNS = ["mandate", "month", "limit", "lower", "upper", "benchmark", "least", "most"]
MOST_ROWS = 40


@dataclass(frozen=True, eq=False)
class Check:
    """What `Study.check` found on trying each mandate in the first, a middle and the last month.

    Attributes
    ----------
    ok : bool
        Whether every mandate could be met in those months, if need be with bands widened.
    conflicts : pandas.DataFrame
        A row for each ``mandate`` and ``month`` that could not be met as it stands, with the ``limits`` that conflict
        and whether the bands could be ``widened``.
    room : pandas.DataFrame
        A row for each ``mandate``, ``month`` and ``limit``: its ``lower`` and ``upper`` ends, the ``benchmark``'s
        value, and the ``least`` and ``most`` that portfolios can reach. Weights and yearly risks are decimals.
    text : str
        All that in words, as it prints.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 30, "start": "2017-10", "end": "2022-12", "study_start": "2022-12"}
    >>> mandates = {"dmf": None, "fund": {"max_weight": 0.01}}
    >>> check = rf.Study(settings={"synthetic": market, "mandates": mandates}).check()
    >>> check.ok, check.conflicts["mandate"].tolist()
    (False, ['fund'])
    """

    ok: bool
    conflicts: pd.DataFrame
    room: pd.DataFrame
    text: str = field(repr=False)

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.text)}</pre>"


def check_mandates(store: Store, settings: Settings) -> Check:
    plan = store.facts(stored.PLAN)
    months = [month for batch in plan["batches"] for month in stored.batch_months(batch)]
    months = list(dict.fromkeys(months[round(at)] for at in np.linspace(0, len(months) - 1, MONTHS_TRIED)))
    formations = [UniverseBuilder(store, month, month, settings.formation)(month) for month in months]
    conflicts, room, for_bans = [], [], _widened_for_bans(store, settings)
    lines = [textwrap.fill(dmf_in_words(settings, "dmf"), 110)] if "dmf" in settings.mandates else []
    lines += map(agreeing, plan["notes"])
    for name, mandate in settings.mandates.items():
        lines += ["", f"Mandate {name}", *(f"  {agreeing(sentence)}" for sentence in described(mandate))]
        for formation in formations:
            builder = BodyBuilder(store, formation.month, formation.month, body_rules(settings, name))
            month = str(formation.month)
            try:
                try:
                    body, widened = builder.body(formation, settings.infeasible.model_copy(update={"action": "stop"}))
                except InfeasibleError as error:
                    conflicts.append([name, month, "; ".join(error.conflict), False])
                    lines.append(f"  {month}: these limits conflict: {listing(error.conflict)}.")
                    body, widened = builder.body(formation, settings.infeasible)
                    conflicts[-1][-1] = True
            except InputError as error:
                if not isinstance(error, InfeasibleError):
                    conflicts.append([name, month, "", False])
                lines.append(f"  {error}")
                continue
            caps = system_of(body).upper
            fewest = int(np.searchsorted(np.cumsum(np.sort(caps)[::-1]), 1 - 1e-9)) + 1
            lines.append(
                f"  {month}: it can be met. It may hold {(caps > 0).sum()} of {body.n} stocks"
                + (f", and its caps on weights make it hold {fewest} or more." if fewest > 1 else ".")
            )
            for each in widened:
                asked, used = limit_amounts(each.unit, each.asked, each.used)
                lines.append(f"    {each.constraint!r} gives way from {asked} to {used}.")
            room += [(name, month, *row) for row in _room(body, formation.benchmark)]
        if len(bands := for_bans[for_bans["mandate"] == name]):
            lines.append(f"  For stocks that it cannot hold, {widening.in_words(widening.furthest(bands))}")
        if len(own := _room_table(room).query("mandate == @name")):
            lines += [
                "  The room in each limit's tightest month:",
                textwrap.indent(_tightest(own.drop(columns="mandate")), "    "),
            ]
    table = pd.DataFrame(conflicts, columns=["mandate", "month", "limits", "widened"])
    return Check(bool(table["widened"].all()), table, _room_table(room), "\n".join(lines).strip())


def _widened_for_bans(store: Store, settings: Settings) -> pd.DataFrame:
    """The bands that give way to stocks that cannot be held, in every month. That needs no solver and no risk."""
    riskless = [
        body_rules(settings, name).model_copy(
            update={"mandate": mandate.model_copy(update=dict.fromkeys(RISK_KEYS)), "covariance": None}
        )
        for name, mandate in settings.mandates.items()
        if any(isinstance(kind, Ban) for kind in kinds_of(mandate)) or (mandate.limits and settings.benchmark.weights)
    ]
    found = {rules.name: dict[pd.Period, list[Widening]]() for rules in riskless}
    for batch in store.facts(stored.PLAN)["batches"] if riskless else ():
        months = [each[0] for each in holding_periods(stored.batch_months(batch), settings.rebalance_months)]
        span = store, months[0], months[-1]
        universes = UniverseBuilder(*span, settings.formation)
        builders = [BodyBuilder(*span, rules) for rules in riskless]
        for month in months:
            with suppress(InputError):  # only the months tried decide the check
                formation = universes(month)
                for builder in builders:
                    with suppress(InputError):
                        found[builder.name][month] = builder.body(formation, None)[1]
    return widening_table(found)


def _room(body: Body, benchmark: Floats) -> Iterator[tuple[object, ...]]:
    """A row's reach is under the linear limits alone. A norm's least is under all the convex ones."""
    system, limits = system_of(body).convex_part(), limits_in(body)
    rows = system.rows
    for at in np.flatnonzero(rows.is_main | (len(rows) <= MOST_ROWS)):
        row, limit = rows.matrix[at], limits[at]
        reach = _least(system, row), -_least(system, -row)
        yield limit.name, rows.lower[at], rows.upper[at], row @ benchmark, *reach, limit.kind
    for norm, limit in zip(system.norms, limits[len(rows) :], strict=False):
        if not limit.is_on_history:
            least = least_load(interior_of(body).system.convex_part(), norm)
            sizes = (limit.kind_class.size(norm, load) for load in (1, float(norm.load(benchmark)), least))
            name = limit.name + ", as volatility" * (limit.kind_class.unit == "multiple")
            yield name, -np.inf, *sizes, np.nan, limit.kind


def _room_table(rows: list[tuple[object, ...]]) -> pd.DataFrame:
    return widening.named_apart(pd.DataFrame(rows, columns=[*COLUMNS, "kind"]), "limit").drop(columns="kind")


def _least(system: System, cost: Floats) -> float:
    rows = system.rows.in_unit_scale()
    limits = np.r_[rows.upper, -rows.lower]
    matrix = vstack([csr_array(rows.matrix), csr_array(-rows.matrix)], format="csr")[np.isfinite(limits)]
    bounds = np.column_stack([system.lower, system.upper])
    found = linprog(cost, matrix, limits[np.isfinite(limits)], np.ones((1, system.n)), [1], bounds)
    return float(found.fun) if found.success else np.nan


def _tightest(rows: pd.DataFrame) -> str:
    widths = (rows["most"].fillna(rows["upper"]) - rows["least"]).fillna(np.inf)
    shown = rows.loc[widths.groupby(rows["limit"], sort=False).idxmin()].replace([np.inf, -np.inf], np.nan)
    return str(shown.to_string(index=False, na_rep="", float_format=lambda value: f"{round(value, 9):z.3g}"))
