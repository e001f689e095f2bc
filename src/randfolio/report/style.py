"""One look for every figure: journal sizes, embedded fonts and the Okabe-Ito colours."""

import io
import textwrap
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogLocator, MaxNLocator

from randfolio.report.results import DMF, Drawing, Results

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555",
)  # fmt: skip
TITLE_LETTERS_AN_INCH, NOTE_LETTERS_AN_INCH, NOTE_LINE_INCHES = 11.5, 18, 0.115
NOTE: Any = {"fontsize": 6.5, "color": GREY}
_SERIES = [(BLUE, "o"), (VERMILION, "s"), (GREEN, "^"), (PURPLE, "v"), (ORANGE, "D"), (SKY, "P")]
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
}


def styled() -> AbstractContextManager[Any]:
    """Over Matplotlib's defaults, and not the user's settings, which come back afterwards."""
    return mpl.style.context(["default", _STYLE])


class StyledFigure(Figure):
    """Ticks are made only on drawing, which a user may do anywhere. It also shows in a notebook without pyplot."""

    notes = ""  # what its labels mean
    shows_data = False

    def get_tightbbox(self, *arguments: Any, **options: Any) -> Any:
        with styled():
            return super().get_tightbbox(*arguments, **options)

    def draw(self, renderer: Any) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png", dpi=120)
        return image.getvalue()


lent_figure: ContextVar[StyledFigure | None] = ContextVar("lent_figure", default=None)  # to use for the next new one


def drawn(drawing: Drawing, results: Results) -> Figure:
    with styled():
        figure = drawing(results)
        if results.names_dmf(" ".join(each.get_text() for each in figure.findobj(Text))):
            explain(figure, f"{results.label('dmf')} {DMF}")
        _write_notes(figure)
        return figure


def explain(figure: Any, *sentences: str) -> None:
    """They go in small print at the foot, so that the figure can be read without its page."""
    figure.notes = " ".join([figure.notes, *sentences]).strip()


def _write_notes(figure: Any) -> None:
    width, height = figure.get_size_inches()
    if not (lines := textwrap.wrap(figure.notes, int(NOTE_LETTERS_AN_INCH * width))):
        return
    room = NOTE_LINE_INCHES * len(lines) + 0.06
    figure.set_size_inches(width, height + room)
    figure.get_layout_engine().set(rect=(0, room / (height + room), 1, height / (height + room)))
    for legend in figure.legends:  # given an anchor instead, the layout would leave it no room
        legend.borderaxespad = 72 * room / legend.prop.get_size_in_points()
    figure.text(0.01, 0.04 / (height + room), "\n".join(lines), va="bottom", **NOTE)


def series_style(position: int) -> dict[str, Any]:
    """A colour and a marker, so that series differ in grey print too."""
    colour, marker = _SERIES[position % len(_SERIES)]
    return {"color": colour, "marker": marker}


def new_figure(results: Results, title: str, height: float, period: str | None = None) -> Figure:
    """``height`` is a share of the width. Made-up data is named in the title, where no crop loses it."""
    label = " (SYNTHETIC DATA)" if results.synthetic else ""
    figure = titled_figure(results, f"{title}, {period or results.period}{label}", height)
    figure.shows_data = True
    return figure


def titled_figure(results: Results, title: str, height: float) -> StyledFigure:
    width = results.settings.figures.width_inches
    figure = lent_figure.get() or StyledFigure(figsize=(width, width * height), layout="constrained")
    # Matplotlib's own wrapping would read a $ as mathematics.
    figure.suptitle(textwrap.fill(title, int(TITLE_LETTERS_AN_INCH * width)), fontsize=9.5, fontweight="bold")
    return figure


def shared_legend(figure: Figure, columns: int) -> None:
    """Below the figure, with each label of its panels once."""
    entries = {
        label: mark for axes in figure.axes for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def row_labels(axes: Axes, labels: list[str]) -> None:
    """Name the rows 0, 1, ... from the top down."""
    axes.set_yticks(range(len(labels)), labels)
    axes.set_ylim(len(labels) - 0.5, -0.5)


def percent_axis(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 8):zg}%".replace("-", "−"))


def log_axis(axes: Axes) -> None:
    """A logarithmic y axis with plain numbers, however narrow its range."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    wide = LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5))
    axes.yaxis.set_major_locator(wide if high > 6 * low else MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(lambda value, _: f"{value:g}")
    axes.minorticks_off()


def month_ends(months: pd.Series) -> Any:
    return pd.PeriodIndex(months, freq="M").to_timestamp(how="end").to_numpy()


def date_axis(axes: Axes, most: int = 7) -> None:
    locator = AutoDateLocator(minticks=most // 2, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def note_instead(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
    axes.set(xticks=[], yticks=[])


def save(figure: Figure, path: Path, suffix: str, dpi: int) -> None:
    if engine := figure.get_layout_engine():  # left to savefig, each format would be laid out, and drawn twice
        with styled():
            figure.set_dpi(dpi)
            engine.execute(figure)
            figure.set_layout_engine(None)
    figure.savefig(path, format=suffix, dpi=dpi, metadata={"CreationDate": None} if suffix == "pdf" else None)
