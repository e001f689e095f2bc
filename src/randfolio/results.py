"""What a `Study` returns: tables, figures, and findings that show themselves."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.atomic import Location, write_whole
from randfolio.errors import InputError, unknown_name
from randfolio.pipeline.disk import DiskStore
from randfolio.pipeline.figures import drawings_of, write_figures
from randfolio.pipeline.layout import Layout
from randfolio.pipeline.memory import MemoryStore
from randfolio.pipeline.report import keep_under_name, sections_of, write_whole_report
from randfolio.pipeline.running import Run
from randfolio.pipeline.saved import from_record, read_saved
from randfolio.pipeline.tables import from_csv, write_latex
from randfolio.report.digest import digest_html, digest_text
from randfolio.report.results import Drawing, Results, Section
from randfolio.report.style import drawn
from randfolio.report.user_axes import draw_on
from randfolio.store import Facts


class _Figures(Mapping[str, Figure]):
    """Each is drawn when it is first asked for."""

    def __init__(self, drawings: Mapping[str, Drawing], results: Results) -> None:
        self._drawings, self._results, self._drawn = drawings, results, dict[str, Figure]()

    def __getitem__(self, name: str) -> Figure:
        if name not in self._drawings:
            raise KeyError(unknown_name("figure", name, self._drawings))
        if name not in self._drawn:
            self._drawn[name] = drawn(self._drawings[name], self._results)
        return self._drawn[name]

    def __contains__(self, name: object) -> bool:
        return name in self._drawings

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawings)

    def __len__(self) -> int:
        return len(self._drawings)

    def __repr__(self) -> str:
        return f"<Figures: {', '.join(self)}>"


class StudyResults:
    """The tables, figures and findings of one call of a `Study`.

    Printing it gives the findings in words. It can be pickled.

    Attributes
    ----------
    tables : dict of str to pandas.DataFrame
        Each table under the name of its CSV file. The main study's ``summary`` has a row for each mandate and factor.
        Returns and risks are decimals, and yearly unless the row is a month's. A month, as ``YYYY-MM``, is that in
        which the return was earned. Exposures are in standard deviations of the stocks' scores. The last column,
        ``data``, names the source.
    figures : mapping of str to matplotlib.figure.Figure
        Each is drawn when it is first asked for, and looks the same whatever your Matplotlib settings. Tables and
        figures are yours to change: that affects neither `save` nor `plot`.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 20, "start": "2017-10", "end": "2022-12", "study_start": "2022-11"}
    >>> settings = {"synthetic": market, "mandates": ["long_only"], "factors": ["value"]}
    >>> results = rf.Study(settings=settings).run()
    >>> results.tables["summary"][["mandate", "factor", "months", "data"]]
         mandate factor  months       data
    0  long_only  value       2  synthetic
    >>> results.figures["premia"].get_suptitle()
    'Factor premia, 2022-11 to 2022-12 (SYNTHETIC DATA)'
    """

    def __init__(
        self, record: Facts, csv: dict[str, bytes], store: MemoryStore | DiskStore, run: Run | None = None
    ) -> None:
        self._record, self._csv, self._store, self._run = record, csv, store, run
        self._results, self._experiments = from_record(record, csv)
        self.tables: dict[str, pd.DataFrame] = {name: from_csv(content) for name, content in csv.items()}
        self._drawings = drawings_of(self._experiments, self._results)
        self.figures: Mapping[str, Figure] = _Figures(self._drawings, self._results)

    def plot(self, name: str, ax: Axes, *, panel: int | None = None) -> Axes:
        """Draw a figure of one panel, or one panel of a figure, on your own axes.

        It takes your fonts and settings, also ``text.usetex``, and gets a legend of its own. The figure's title and
        its small print are left to your caption. Synthetic data is labelled on the axes.

        Parameters
        ----------
        name : str
            A key of ``figures``.
        ax : matplotlib.axes.Axes
            Where to draw.
        panel : int, optional
            Which panel, counted from 0 and row by row. A figure of one panel needs none.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that you gave.

        Examples
        --------
        >>> from matplotlib.figure import Figure
        >>> import randfolio as rf
        >>> market = {"stocks": 20, "start": "2017-10", "end": "2022-12", "study_start": "2022-11"}
        >>> settings = {"synthetic": market, "mandates": ["long_only"], "factors": ["value"]}
        >>> results = rf.Study(settings=settings).run()
        >>> left, right = Figure(figsize=(7, 3), layout="constrained").subplots(1, 2)
        >>> _ = results.plot("premia", left)
        >>> results.plot("deciles_long_only", right, panel=1).get_ylabel()
        'Relative to benchmark'
        """
        if not isinstance(name, str) or name not in self._drawings:
            raise InputError(unknown_name("figure", name, self._drawings))
        if not isinstance(ax, Axes):
            raise InputError(f"ax is a {type(ax).__name__}. Give one Matplotlib axes, as from plt.subplots().")
        draw_on(ax, self._drawings[name], self._results, panel)
        return ax

    def save(self, folder: Location) -> Path:
        """Write the report, the tables and the figures, as the study made them.

        Parameters
        ----------
        folder : str or path-like
            It is made if need be, and files of the same names are replaced. It gets ``report.html``, the findings as
            ``report.txt``, CSV files in ``tables``, the same in ``latex``, and PNG and PDF files in ``figures``. The
            folder of a workflow's run is refused.

        Returns
        -------
        pathlib.Path
            The path of ``report.html``.

        Examples
        --------
        >>> import randfolio as rf
        >>> market = {"stocks": 20, "start": "2017-10", "end": "2022-12", "study_start": "2022-11"}
        >>> settings = {"synthetic": market, "mandates": ["long_only"], "factors": ["value"]}
        >>> results = rf.Study(settings=settings | {"strategy": {"placebos": 2, "sizes": []}}).strategy()
        >>> report = results.save("my_results")
        >>> report.name, (report.parent / "latex" / "strategy.tex").exists()
        ('report.html', True)
        """
        out = Layout(folder)
        if Path(out.path("plan.json")).exists():
            raise InputError(
                f"{folder} holds a workflow's run, which would take these tables for its own. Choose another folder."
            )
        try:
            for name, content in self._csv.items():
                write_whole(out.table(name), content)
                write_latex(out, name, content, self._results.origin["source"])
            write_figures(self._results, self._experiments, out)
            if page := self._record.get("page"):  # an earlier release wrote it, and its findings stay as they were
                write_whole(out.report, page)
                write_whole(Path(out.root, "report.txt"), "\n".join(["", *self._results.origin["findings"], ""]))
                Path(out.record).unlink(missing_ok=True)
            else:
                write_whole_report(self._results, self._experiments, out)
                for each in (each for each in self._experiments if each.own_file(self._results.settings)):
                    keep_under_name(self._results, each, out)
        except OSError as error:
            raise InputError(f"{folder} cannot be written to ({error.strerror}). Choose another folder.") from None
        return Path(out.report)

    def __getstate__(self) -> dict[str, Any]:
        """In the versioned formats of the files, so that a later release can open it. Changed tables go as they are."""
        changed = {name: each for name, each in self.tables.items() if not each.equals(self._results.tables.get(name))}
        store = self._store if isinstance(self._store, MemoryStore) else MemoryStore()
        files = {key: store.content(key) for key in store.files}
        return {"record": self._record, "csv": self._csv, "files": files, "changed": changed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        StudyResults.__init__(self, state["record"], state["csv"], MemoryStore(state["files"]))
        self.tables |= state["changed"]

    def __repr__(self) -> str:
        return digest_text(self._results, self._sections())

    def _repr_html_(self) -> str:
        return digest_html(self._results, self._sections())

    def _sections(self) -> list[Section]:
        return [] if "page" in self._record else sections_of(self._results, self._experiments)


def load_results(folder: Location) -> StudyResults:
    """Open the results in a folder, without running anything.

    Parameters
    ----------
    folder : str or path-like
        One that `StudyResults.save` or the workflow wrote. A table that has changed in size since then is refused.

    Returns
    -------
    StudyResults
        Its tables, figures and findings.

    Examples
    --------
    >>> import randfolio as rf
    >>> market = {"stocks": 20, "start": "2017-10", "end": "2022-12", "study_start": "2022-11"}
    >>> settings = {"synthetic": market, "mandates": ["long_only"], "factors": ["value"]}
    >>> results = rf.Study(settings=settings | {"strategy": {"placebos": 2, "sizes": []}}).strategy()
    >>> _ = results.save("my_results")
    >>> rf.load_results("my_results").tables["strategy"].equals(results.tables["strategy"])
    True
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"folder is a {type(folder).__name__}. Give the path of a folder of results.")
    return StudyResults(*read_saved(Layout(folder)), DiskStore(Path(folder).expanduser().absolute()))
