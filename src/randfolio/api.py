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
    """The workflow's study in Python: frames in, tables and figures out.

    Each call sees the user's files as they are then, and reuses all work that still holds, also after an interruption.
    It writes no file until its results are saved, unless it has a ``store``.

    Parameters
    ----------
    panel : Panel, optional
        The stocks' returns and characteristics. Without one, the settings' ``data`` is read, which by default is a
        synthetic market.
    settings : mapping, optional
        The configuration's keys, laid over the defaults as a file would be; ``Study().settings`` shows them all. A
        DataFrame may stand wherever a setting names a file.
    cores : int, optional
        How many to use, which changes no result. None takes them all.
    store : str or path, optional
        A folder that keeps the work for later studies.

    Raises
    ------
    InputError
        If a setting is unknown or cannot be used. The data is read only by the first call.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
    >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
    >>> rf.Study(settings=settings)
    <Study of value, momentum, quality, size within long_only>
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
        """Make a new study with other settings, which shares all the work that the change leaves valid.

        Parameters
        ----------
        settings : mapping
            Laid over this study's, which stay as they are.

        Returns
        -------
        Study
            With the same panel, cores and store.

        Examples
        --------
        >>> import randfolio as rf
        >>> rf.Study().replace({"costs": {"fund_size": 1e10}}).settings["costs"]["fund_size"]
        10000000000.0
        """
        other = copy(self)
        other._frames = dict(self._frames)
        other._given = revised(self._given, _without_frames(_checked(settings), other._frames))
        other._settings = resolve(other._given, reads_data=self._panel is None)
        return other

    def month(self, month: str, mandate: str | None = None) -> Month:
        """Give all that was known at the last close before a month. It draws nothing.

        Parameters
        ----------
        month : str
            As YYYY-MM: the month in which a portfolio bought at that close first earns.
        mandate : str, optional
            Whose limits the month's ``body`` has. None takes the first with limits.

        Returns
        -------
        Month
            The universe, benchmark, scores, risk, costs and body, labelled by asset.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> round(float(rf.Study(settings=settings).month("2017-03").benchmark.sum()), 6)
        1.0
        """
        return month_of(self._run(self._settings, {}).make(), self._settings, month, mandate)

    def run(self) -> StudyResults:
        """Run the main study: each factor's premium within each mandate, and the funds of those with a turnover budget.

        Returns
        -------
        StudyResults
            The table ``summary`` has a row for each mandate and factor. Its ``premium`` is a decimal return a year for
            one unit of score, earned in the month after the score was known.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> rf.Study(settings=settings).run().tables["summary"]["factor"].tolist()
        ['value', 'momentum', 'quality', 'size']
        """
        return self._results(experiments_of(*main_targets(self._settings)))

    def managers(self) -> StudyResults:
        """Run the random managers alone: what leaning on each factor gains within a budget, before and after costs.

        Returns
        -------
        StudyResults
            The table ``leaning`` has a row for each mandate, factor and lean. Its ``gain`` is a decimal return a year
            over managers without a lean.

        Raises
        ------
        InputError
            If no mandate has ``max_turnover``.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> budget = {"mandates": {"long_only": {"max_turnover": 0.2}}, "managers": {"count": 4}}
        >>> few = {"strategy": {"placebos": 2, "sizes": []}}
        >>> "gain" in rf.Study(settings=settings).replace(budget | few).managers().tables["leaning"]
        True
        """
        return self._results(experiments_of("managers"))

    def paper(self, *experiments: str) -> StudyResults:
        """Run the main study and the other experiments of arXiv:2403.00009.

        Parameters
        ----------
        *experiments : str
            Any of "laws", "letters", "index", "concentration", "ablation" and "errors". With none, all are run, and a
            portfolio that the settings name is judged too.

        Returns
        -------
        StudyResults
            The main study's tables and figures, and those of each experiment. Returns are decimal and for a year.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> "summary" in rf.Study(settings=settings).paper("laws").tables
        True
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
        self,
        holdings: Table | None = None,
        returns: Table | None = None,
        mandate: str | None = None,
        fund: str | None = None,
    ) -> StudyResults:
        """Say whether a fund's record is better than luck, or rank many funds.

        Each fund is set among random rivals that hold and trade as it does, and the test allows for its own risk.

        Parameters
        ----------
        holdings : DataFrame, Series, str or path, optional
            Rows of ``date``, ``asset``, and ``weight`` or ``value``; or dates × assets. They are bought at the close of
            their date. A column ``fund``, or a folder with a file or a folder for each, gives many funds. So do 13F and
            N-PORT filings, whose codes reach the panel through the setting ``identifiers``.
        returns : DataFrame, Series, str or path, optional
            In place of holdings: ``date`` and ``ret``, as decimals for each day, month, quarter or year, and perhaps
            ``fund``. They give an alpha, but no verdict. With neither, the settings name the file.
        mandate : str, optional
            Whose limits the rivals keep, as far as the fund does. None takes the first with limits.
        fund : str, optional
            Among many funds, the one to judge alone, with all its tables and its own page.

        Returns
        -------
        StudyResults
            The table ``judge_funds`` has a row for each fund. Its ``gain`` is 12 times the mean monthly gap to the
            average rival, before costs, and ``gain_low`` to ``gain_high`` is a 90% interval. The ``p_value`` is
            two-sided. The ``verdict`` is "better", "worse", "luck" or "none", by the ``q_value``, which allows for the
            number of funds. A fund that could not be judged has a ``reason``.

        Raises
        ------
        InputError
            If a lone fund, or every one of many, cannot be read or is too little covered by the data.

        Examples
        --------
        >>> import pandas as pd
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> study = rf.Study(settings=settings).replace({"synthetic": {"end": "2017-12"}})
        >>> stocks = study.month("2017-01").assets[:10]
        >>> held = pd.DataFrame({"fund": ["A", "B"] * 5, "date": "2016-12-31", "asset": stocks, "weight": 0.2})
        >>> study.judge(holdings=held).tables["judge_funds"]["months"].tolist()
        [12.0, 12.0]
        """
        if holdings is not None and returns is not None:
            raise InputError("judge has both holdings and returns. Keep one; holdings tell more.")
        if mandate is not None and mandate not in self._settings.mandates:
            raise InputError(f"judge.mandate: {unknown_name('mandate', mandate, self._settings.mandates)}")
        kind, given = ("returns", returns) if holdings is None else ("holdings", holdings)
        if given is None and not OWN_PAGES["judge"].own_file(self._settings):
            raise InputError("Give your portfolio as holdings or as returns; see help(study.judge).")
        changes, frames = {} if mandate is None else dict[str, Any](mandate=mandate), Frames()
        if given is not None:
            changes |= dict.fromkeys(["holdings", "returns", "fund"])
            changes[kind] = _path_of(given, frames, f"judge.{kind}", kind)
        if fund is not None:
            changes["fund"] = str(fund)
        return self._about("judge", changes, frames)

    def signal(self, signals: Table | None = None) -> StudyResults:
        """Test whether your signals predict returns, whether they are new, and what each mandate could collect of them.

        Parameters
        ----------
        signals : DataFrame, Series, str or path, optional
            Rows of ``date``, ``asset`` and a column for each signal; or dates × assets. A value first earns in the
            month after its date. With none, the settings name the file.

        Returns
        -------
        StudyResults
            The table ``signal`` has a row for each signal, and ``signal_strategy`` one for each signal and mandate,
            with what an optimised fund made of it. Returns are decimal and for a year.

        Examples
        --------
        >>> import pandas as pd
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> study = rf.Study(settings=settings)
        >>> noise = pd.Series(range(20), study.month("2017-01").assets[:20])
        >>> signals = pd.DataFrame([noise] * 6, pd.date_range("2016-12-31", periods=6, freq="ME"))
        >>> few = {"strategy": {"placebos": 2, "sizes": []}, "managers": {"count": 2}}
        >>> len(study.replace(few).signal(signals).tables["signal"])
        1
        """
        if signals is None and not self._settings.signal.path:
            raise InputError("The signal is missing. Give a DataFrame, a Series or a path.")
        frames = Frames()
        changes = {} if signals is None else {"path": _path_of(signals, frames, "signal.path", "The signal")}
        return self._about("signal", changes, frames)

    def strategy(
        self, function: Callable[[Month], Any] | None = None, signal: Table | None = None, mandate: str | None = None
    ) -> StudyResults:
        """Find what a fund would have made of each signal after costs, beside placebo funds.

        Parameters
        ----------
        function : callable, optional
            Your own rule. At each review it gets a `Month`, and gives the weights to buy as a Series by asset. Without
            one, the fund optimises.
        signal : DataFrame, Series, str or path, optional
            As for `signal`. Without one, the study's factors are tested.
        mandate : str, optional
            Whose limits and budget the fund has. None takes each in turn.

        Returns
        -------
        StudyResults
            The table ``strategy`` has a row for each signal and mandate. Its ``gain`` is over the placebo funds and
            after costs. Returns are 12 times a monthly mean, as decimals.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> study = rf.Study(settings=settings)
        >>> results = study.replace({"strategy": {"sizes": []}}).strategy(lambda month: month.benchmark)
        >>> bool(abs(results.tables["strategy"]["active_return"][0]) < 0.01)
        True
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
        """Restate each mandate, and try it on a few months without sampling.

        Returns
        -------
        Check
            It prints how much room the limits leave, and which of them conflict.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 40, "start": "2016-01", "end": "2017-06"}
        >>> settings = {"synthetic": market, "universe": {"history_months": 12}, "mandates": ["long_only"]}
        >>> rf.Study(settings=settings).check().ok
        True
        """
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
