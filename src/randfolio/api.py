"""A study in Python: frames in, tables and figures out."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from copy import copy, deepcopy
from functools import cached_property, partial
from typing import Any, TypeAlias
from uuid import uuid4

import pandas as pd

from randfolio.atomic import Location
from randfolio.config.resolve import resolve, revised, written
from randfolio.config.settings import Settings
from randfolio.data.frames import as_pandas
from randfolio.data.panel import Panel
from randfolio.errors import InputError, unknown_name
from randfolio.experiments import Experiment
from randfolio.experiments.check.steps import Check, check_mandates
from randfolio.experiments.preparation.clean import keep_panel
from randfolio.experiments.preparation.month import month_of
from randfolio.geometry.inputs import whole
from randfolio.jobs import table_key
from randfolio.market.month import Month
from randfolio.pipeline.figures import read_results
from randfolio.pipeline.fingerprints import frame_digest
from randfolio.pipeline.graph import EXPERIMENTS, OWN_PAGES, experiments_of, main_targets, table_names
from randfolio.pipeline.memory import MemoryStore
from randfolio.pipeline.running import Run
from randfolio.pipeline.saved import record_of
from randfolio.pipeline.work import Made, Work
from randfolio.results import StudyResults
from randfolio.sampling.one_thread import one_thread

Table: TypeAlias = pd.DataFrame | pd.Series | str | os.PathLike | Any  # or a table of polars or pyarrow
Frames: TypeAlias = dict[str, pd.DataFrame | pd.Series]
_TAKES_FILE = (
    r"benchmark\.weights|covariance\.model\.\w+|judge\.(holdings|returns)|strategy\.signal"
    r"|.*\.(path|exclude\.(assets|file))"
)


class Study:
    """The workflow's study in Python. It writes no file until its results are saved, unless it has a ``store``.

    ``settings`` has the configuration's keys, and is laid over the defaults as a file would be. Without a ``panel``,
    their ``data`` is read. Each call sees the files as they are then, and reuses all work that still holds, also after
    an interruption. ``store`` is a folder that keeps that work for later studies. ``cores`` changes no result; None
    takes them all.
    """

    def __init__(
        self,
        panel: Panel | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        cores: int | None = None,
        store: Location | None = None,
    ) -> None:
        if panel is not None and not isinstance(panel, Panel):
            raise InputError(
                f"panel is a {type(panel).__name__}. Give a Panel, from rf.Panel.from_frames(returns, characteristics) "
                "or rf.read_panel(path), or None to read the data that the settings name."
            )
        if store is not None and not isinstance(store, str | os.PathLike):
            raise InputError(f"store is a {type(store).__name__}. Give the path of a folder, or None.")
        self._panel, self._work, self._frames = panel, Work(store), Frames()
        self._given = _without_frames(_checked({} if settings is None else settings), self._frames)
        self._settings = resolve(self._given, reads_data=panel is None)
        self._cores = _usable_cores() if cores is None else whole("cores", cores, 1)

    def replace(self, settings: Mapping[str, Any]) -> "Study":
        """A new study with these settings laid over this one's. The two share all work that the change leaves valid."""
        other = copy(self)
        other._frames = dict(self._frames)
        other._given = revised(self._given, _without_frames(_checked(settings), other._frames))
        other._settings = resolve(other._given, reads_data=self._panel is None)
        return other

    def month(self, month: str, mandate: str | None = None) -> Month:
        """What was known at the close before that month (YYYY-MM). It draws nothing.

        The body is that of ``mandate``, or of the first with limits.
        """
        return month_of(self._run(self._settings, {}).make(), self._settings, month, mandate)

    def run(self) -> StudyResults:
        """The main study: each factor's premium within each mandate, and the managers of those with a budget."""
        return self._results(experiments_of(*main_targets(self._settings)))

    def managers(self) -> StudyResults:
        """The random managers alone: what leaning on each factor gains within a budget, before and after costs."""
        return self._results(experiments_of("managers"))

    def paper(self, *experiments: str) -> StudyResults:
        """The main study and the paper's other experiments, or only those named; see docs/paper.md.

        With none named, a portfolio that the settings give is judged too.
        """
        known = {each.name: each for each in experiments_of("paper")}
        for name in experiments:
            if name not in known:
                raise InputError(unknown_name("experiment", name, known))
        wanted = {*experiments, *(needed for name in experiments for needed in known[name].needs)} or {*known}
        targets = main_targets(self._settings)
        targets += ["judge"] * bool(not experiments and OWN_PAGES["judge"].own_file(self._settings))
        return self._results([each for each in EXPERIMENTS if each.name in wanted or each.target in targets])

    def judge(
        self, holdings: Table | None = None, returns: Table | None = None, mandate: str | None = None
    ) -> StudyResults:
        """Is a fund's record better than luck? From its holdings, or from its returns alone.

        Each is a frame, a Series or a path, laid out as docs/judge.md says. With neither, the settings name the file.
        """
        if holdings is not None and returns is not None:
            raise InputError("judge has both holdings and returns. Keep one; holdings tell more.")
        if mandate is not None and mandate not in self._settings.mandates:
            raise InputError(f"judge.mandate: {unknown_name('mandate', mandate, self._settings.mandates)}")
        kind, given = ("returns", returns) if holdings is None else ("holdings", holdings)
        if given is None and not OWN_PAGES["judge"].own_file(self._settings):
            raise InputError("Give your portfolio as holdings or as returns; see docs/judge.md.")
        changes, frames = {} if mandate is None else dict[str, Any](mandate=mandate), Frames()
        if given is not None:
            changes |= {"holdings": None, "returns": None, kind: _path_of(given, frames, f"judge.{kind}", kind)}
        return self._about("judge", changes, frames)

    def signal(self, signals: Table | None = None) -> StudyResults:
        """Do your signals predict returns, are they new, and what could each mandate collect of them?

        ``signals`` has date, asset and a column for each, or is dates × assets, or is a path. With none, the settings
        name the file. A value first earns in the month after its date.
        """
        if signals is None and not self._settings.signal.path:
            raise InputError("The signal is missing. Give a DataFrame, a Series or a path.")
        frames = Frames()
        changes = {} if signals is None else {"path": _path_of(signals, frames, "signal.path", "The signal")}
        return self._about("signal", changes, frames)

    def strategy(
        self, function: Callable[[Month], Any] | None = None, signal: Table | None = None, mandate: str | None = None
    ) -> StudyResults:
        """What a fund would have made of each signal after costs, beside placebo funds; see docs/strategy.md.

        The fund optimises, or buys the weights that ``function(month)`` gives as a Series by asset. ``signal`` is as
        for `signal`; without one, the study's factors are tested. Without a ``mandate``, each is.
        """
        changes, frames = dict[str, Any](), Frames()
        if mandate is not None:
            if not isinstance(mandate, str) or mandate not in self._settings.mandates:
                raise InputError(f"strategy.mandate: {unknown_name('mandate', mandate, self._settings.mandates)}")
            changes["mandate"] = mandate
        if callable(function):
            frames[name := "the given function"] = call = partial(function)
            vars(call).update(token=uuid4().hex, __name__=getattr(function, "__name__", "strategy").strip("<>"))
            changes["function"] = name
        elif function is not None:
            raise InputError(
                f"function is a {type(function).__name__}. Give a function of a month, and signals as signal=..."
            )
        if signal is not None:
            changes["signal"] = _path_of(signal, frames, "strategy.signal", "The signal")
        return self._about("strategy", changes, frames)

    def robustness(self, vary: Mapping[str, Sequence[Any]] | None = None) -> StudyResults:
        """Repeat the main study over a grid of settings, and show how far its answer moves.

        A variant's figures are those of a study run with its settings. Variants share all the work that they can, with
        one another and with this study. One that cannot run is listed with its reason, and stops nothing.

        Parameters
        ----------
        vary : mapping, optional
            Settings by their dotted names, each with a list of values, which may be mappings or None. It takes the
            place of the setting ``robustness.vary``. Without either, a default grid varies the universe, the scores,
            the law of the draws, the risk model and the rebalancing. Of a grid with more than ``robustness.most``
            variants, a balanced sample is run.

        Returns
        -------
        StudyResults
            The table ``robustness`` has a row for each variant, mandate and factor, with a column for each varied
            setting. Its ``premium`` is a decimal return a year for one unit of score. ``robustness_summary`` has a row
            for each mandate and factor, with the ``median``, the interquartile range as ``non_standard_error``, the
            ``share_significant`` and the setting that ``matters_most``. ``robustness_variants`` has the ``reason`` of
            each variant that could not run.

        Raises
        ------
        InputError
            If a name is unknown, a value cannot be used, or a setting cannot change the study's figures.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> results = rf.Study(settings=settings).robustness({"scores.clip": [1, 3]})
        >>> results.tables["robustness"].query("factor == 'value'")["scores.clip"].tolist()
        [1, 3]
        """
        changes = {} if vary is None else {"vary": resolve({"robustness": {"vary": vary}}).robustness.vary}
        return self._about("robustness", changes, Frames())

    def check(self) -> Check:
        """Restate each mandate, and try it on a few months: how much room its limits leave, and which conflict."""
        with one_thread():
            return check_mandates(self._run(self._settings, {}).make(), self._settings)

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of all the settings, defaults included."""
        return written(self._settings)

    def __repr__(self) -> str:
        return f"<Study of {', '.join(self._settings.factors)} within {', '.join(self._settings.mandates)}>"

    def _about(self, target: str, changes: dict[str, Any], frames: Frames) -> StudyResults:
        """A target's results, with these changes to its own settings."""
        section = getattr(self._settings, target).model_copy(update=changes)
        return self._results(experiments_of(target), self._settings.model_copy(update={target: section}), frames)

    def _results(
        self, experiments: Sequence[Experiment], settings: Settings | None = None, frames: Frames | None = None
    ) -> StudyResults:
        settings, names = settings or self._settings, table_names(experiments)
        store = (run := self._run(settings, frames or {})).make(*map(table_key, names))
        record = record_of(read_results(store, settings, ()), experiments)
        record["origin"]["frames"] = {name: frame_digest(frame) for name, frame in store.given.items()}
        return StudyResults(record, {name: store.content(table_key(name)) for name in names}, store, run)

    def _run(self, settings: Settings, frames: Frames) -> Run:
        return Run(settings, self._frames | frames, self._stored_panel, self._work, self._cores)

    @cached_property
    def _stored_panel(self) -> Made | None:
        if self._panel is None:
            return None
        keep_panel(store := MemoryStore(), self._panel, is_given=True)
        return Made.of(store)


def _checked(settings: Any) -> Mapping[str, Any]:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"settings is a {type(settings).__name__}. Give a mapping such as {{'sampling': {{'seed': 2}}}}; "
            "yaml.safe_load makes one of a configuration file."
        )
    return settings


def _path_of(table: Table, frames: Frames, where: str, label: str) -> str:
    if not isinstance(path := _without_frames(table, frames, where), str | os.PathLike):
        raise InputError(f"{label} is a {type(table).__name__}. Give a DataFrame, a Series or a path.")
    return str(path)


def _without_frames(value: Any, frames: Frames, where: str = "") -> Any:
    """A copy in which each frame in the place of a file's path has gone to ``frames``, under a name for that place."""
    if isinstance(value, Mapping):
        return {key: _without_frames(each, frames, f"{where}.{key}".lstrip(".")) for key, each in value.items()}
    is_file = where != "data.path" and re.fullmatch(_TAKES_FILE, where)
    if is_file and isinstance(frame := as_pandas(value), pd.DataFrame | pd.Series):
        frames[name := f"the frame of {where}"] = frame.copy()
        return name
    return deepcopy(value)


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
