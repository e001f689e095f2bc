"""A month's body and draws, or the managers' holdings, from a finished study."""

from contextlib import suppress
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import pandas as pd

from randfolio.arrays import Floats
from randfolio.errors import InputError, listing, unknown_name
from randfolio.experiments import signal
from randfolio.funds.history import History
from randfolio.funds.managers.stored import ROSTER, read_blocks
from randfolio.geometry.body import Body
from randfolio.market import stored
from randfolio.pipeline.disk import DiskStore
from randfolio.sampling.diagnostics import Diagnostics
from randfolio.store import Facts, Store


@dataclass(frozen=True, eq=False)
class StoredMonth:
    """One month of a study, as `load_month` gives it. All of it dates from the close before that month.

    Attributes
    ----------
    body : Body
        The mandate's limits, after any widening.
    weights : ndarray of shape (portfolios, n)
        The random portfolios that the paths held, in the order of ``body.labels``.
    benchmark : ndarray of shape (n,)
        The benchmark's weights, in the same order.
    diagnostics : Diagnostics
        How far those portfolios can be trusted.

    Examples
    --------
    >>> import randfolio as rf
    >>> month = rf.load_month("results/default", "dmf", "2020-03")  # doctest: +SKIP
    >>> more = rf.sample(month.body, 5000, alpha=month.benchmark, seed=2)  # doctest: +SKIP
    """

    body: Body
    weights: Floats = field(repr=False)
    benchmark: Floats = field(repr=False)
    diagnostics: Diagnostics


def opened(results: Any, mandate: str) -> tuple[Store, str]:
    """The store of a results folder or of a `Study`'s results, and its name in messages."""
    is_folder = isinstance(results, str | PathLike)
    store: Store = DiskStore(results) if is_folder else results._store
    where = str(results) if is_folder else "memory"
    if stored.PLAN not in store:
        raise InputError(f"{where} holds no study. Give the folder named by the results setting, or a Study's results.")
    if mandate not in (mandates := store.facts(stored.PLAN)["mandates"]):
        raise InputError(f"mandate: {unknown_name('mandate', mandate, mandates)}")
    return store, where


def _has(results: Any, store: Store, key: str) -> bool:
    """A `Study`'s results can fetch or make what their own call did not need."""
    if key not in store and (run := getattr(results, "_run", None)):
        with suppress(InputError):
            run.make(key)
    return key in store


def load_month(results: Any, mandate: str, month: str) -> StoredMonth:
    """Open one month's body and random portfolios.

    Parameters
    ----------
    results : str, path or StudyResults
        The folder of a workflow's run, or what a `Study` returned.
    mandate : str
        The name of one of the study's mandates.
    month : str
        The month in which the portfolios were held, as YYYY-MM. It must be the first of its holding period.

    Returns
    -------
    StoredMonth
        Exactly what the study used.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 30, "start": "2019-01", "end": "2020-12"}
    >>> settings = {"synthetic": market, "period": {"start": "2020-12"}, "universe": {"history_months": 12}}
    >>> results = rf.Study(None, settings | {"mandates": ["long_only"]}).run()
    >>> len(rf.load_month(results, "long_only", "2020-12").weights)
    500
    """
    store, where = opened(results, mandate)
    history = History(store)
    held = next((each for each in history.months if str(each) == str(month)), None)
    if held is None:
        covered = f"{history.months[0]} to {history.months[-1]}"
        raise InputError(f"The study in {where} covers {covered}, not {month!r}. Write the month as YYYY-MM.")
    batch = history.batch_of[held]
    if not _has(results, store, f"draws/{mandate}/{batch}"):
        raise InputError(f"{where} has no draws for {mandate} in {month} yet. Run the sample stage.")
    first = next(each[0] for each in stored.periods_in(store, batch) if held in each)
    if first != held:
        raise InputError(f"No portfolios were drawn for {month}: those of {first} were still held. Load that month.")
    formation = history.formation(held)
    weights, diagnostics = history.weights(mandate, formation), history.diagnostics(mandate, held)
    return StoredMonth(history.body(mandate, held), weights, formation.benchmark, diagnostics)


def load_managers(results: Any, mandate: str, factor: str | None = None, lean: float = 0) -> pd.DataFrame:
    """Open what one team of random managers bought.

    Parameters
    ----------
    results : str, path or StudyResults
        The folder of a workflow's run, or what a `Study` returned.
    mandate : str
        The name of a mandate with ``max_turnover``.
    factor : str, optional
        The factor or signal that the team leans on.
    lean : float, default 0
        One of the study's leans. 0 gives the plain managers.

    Returns
    -------
    pandas.DataFrame
        ``month``, ``manager``, ``asset`` and ``weight``, as bought at the close before each review month.

    Examples
    --------
    >>> import randfolio as rf
    >>> bought = rf.load_managers("results/default", "dmf", "value", lean=2)  # doctest: +SKIP
    """
    store, where = opened(results, mandate)

    def teams_in(roster: str) -> list[Facts]:
        return [each for each in store.facts(roster)["teams"] if each["mandate"] == mandate]

    teams = teams_in(signal.ROSTER) if signal.ROSTER in store else []
    is_signal = any(each["factor"] == (factor or "") for each in teams)
    own = teams_in(ROSTER) if (ROSTER in store if is_signal else _has(results, store, ROSTER)) else []
    if own and not (is_signal and all(each["factor"] != (factor or "") for each in own)):
        teams = own
    if not teams:
        raise InputError(f"{where} has no managers of {mandate!r}. Give it max_turnover, and run the target managers.")
    factors = dict.fromkeys(each["factor"] for each in teams if each["factor"])
    if factor is not None and factor not in factors:
        raise InputError(f"factor: {unknown_name('factor', factor, factors)}")
    if factor is None and lean != 0:
        raise InputError(f"A lean of {lean} needs a factor: one of {listing(factors)}.")
    leans = {each["lean"]: each["keys"] for each in teams if each["factor"] in ("", factor)}
    if lean not in leans:
        raise InputError(f"lean: the study has {listing(f'{each:g}' for each in leans)}, not {lean!r}.")
    return read_blocks(store, leans[lean], "weights")
