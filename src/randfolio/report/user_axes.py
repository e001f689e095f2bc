"""Draw one panel of a figure on the user's axes, in their fonts.

The figure's own function runs as usual, on a figure that is never shown and hands out those axes as that panel.
"""

from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import ConciseDateFormatter
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from randfolio.errors import InputError
from randfolio.report import style
from randfolio.report.latex_text import escaped, needs_unicode_engine
from randfolio.report.results import Drawing, Results


class _Scaffold(style.StyledFigure):
    """``own`` is the panel whose place the user's axes took. It still shares its scales with its neighbours."""

    def __init__(self, axes: Axes, panel: int | None) -> None:
        super().__init__(layout="constrained")
        self._user, self._panel, self.touched = axes, panel, [axes]
        self.own: Axes

    def subplots(self, *arguments: Any, **options: Any) -> Any:
        grid = np.asarray(super().subplots(*arguments, **options))
        grid.flat[self._chosen(list(grid.flat))] = self._user
        return grid if grid.ndim else self._user

    def subplot_mosaic(self, *arguments: Any, **options: Any) -> Any:
        panels = super().subplot_mosaic(*arguments, **options)
        return panels | {list(panels)[self._chosen(list(panels.values()))]: self._user}

    def colorbar(self, mappable: Any, cax: Any = None, ax: Any = None, *arguments: Any, **options: Any) -> Any:
        if self._user not in np.ravel(mappable.axes if ax is None else ax):
            return super().colorbar(mappable, cax, ax, *arguments, **options)
        self.touched.append((bar := self._user.figure.colorbar(mappable, ax=self._user, **options)).ax)
        return bar

    def _chosen(self, panels: list[Axes]) -> int:
        place = 0 if self._panel is None and len(panels) == 1 else self._panel
        if not isinstance(place, int | np.integer) or not 0 <= place < len(panels):
            choices = f"panel=0 to {len(panels) - 1}, counted row by row" if len(panels) > 1 else "no panel"
            raise InputError(f"panel is {self._panel!r}. This figure has {len(panels)}, so give {choices}.")
        self.own = panels[place]
        return int(place)


def draw_on(axes: Axes, drawing: Drawing, results: Results, panel: int | None) -> None:
    """With the panel's own legend. The figure's title and notes are left to the user's caption."""
    texts, figure = {each: each.get_text() for each in axes.findobj(Text)}, _Scaffold(axes, panel)
    formatters, marks = _formatters(axes), set(axes.get_legend_handles_labels()[0])
    lent = style.lent_figure.set(figure)
    try:
        drawing(results)
    finally:
        style.lent_figure.reset(lent)
    for name in "xy":
        _inherit(axes, figure.own, name)
    entries = {label: mark for mark, label in zip(*axes.get_legend_handles_labels(), strict=True) if mark not in marks}
    if entries:
        axes.legend(entries.values(), entries, fontsize="small")
    if results.synthetic and figure.shows_data:
        axes.text(0.99, 0.01, "SYNTHETIC DATA", transform=axes.transAxes, ha="right", va="bottom", **style.NOTE)
    for each in figure.touched:
        _keep_literal(each, texts, formatters)


def _inherit(axes: Axes, own: Axes, name: str) -> None:
    """What the figure set on the panel in its place, or on one that shares this axis with it."""
    axis, theirs = (getattr(each, f"{name}axis") for each in (axes, own))
    sharing = [own, *getattr(own, f"get_shared_{name}_axes")().get_siblings(own)]
    if label := next(filter(None, (getattr(each, f"get_{name}label")() for each in sharing)), None):
        axis.set_label_text(axis.get_label_text() or label)
    if isinstance(formatter := theirs.get_major_formatter(), FuncFormatter):
        axis.set(major_locator=theirs.get_major_locator(), major_formatter=formatter)
    elif isinstance(formatter, ConciseDateFormatter):
        style.date_axis(axes)
    if not getattr(own, f"get_autoscale{name}_on")():
        axes.set(**{f"{name}lim": getattr(own, f"get_{name}lim")()})


def _formatters(axes: Axes) -> list[Any]:
    return [axes.xaxis.get_major_formatter(), axes.yaxis.get_major_formatter()]


def _keep_literal(axes: Axes, before: dict[Text, str], formatters: list[Any]) -> None:
    """To TeX a % starts a comment, and to Matplotlib a $ starts mathematics. The user's own texts stay as they are."""
    ticks = {each for axis in (axes.xaxis, axes.yaxis) for tick in axis.majorTicks for each in tick.findobj(Text)}
    for text in set(axes.findobj(Text)) - ticks:
        if (words := text.get_text()) and words != before.get(text):
            text.set_usetex(text.get_usetex() and not needs_unicode_engine(words))
            text.set_text(_literal(words, text.get_usetex()))
    for axis in (axes.xaxis, axes.yaxis):
        if isinstance(formatter := axis.get_major_formatter(), FuncFormatter) and formatter not in formatters:
            axis.set_major_formatter(_literal_ticks(axis, formatter))


def _literal_ticks(axis: Axis, formatter: FuncFormatter) -> Callable[[float, Any], str]:
    words = "".join(formatter.format_ticks(list(axis.get_majorticklocs())))
    is_tex = mpl.rcParams["text.usetex"] and not needs_unicode_engine(words)
    for label in axis.get_majorticklabels():  # later ticks copy these
        label.set_usetex(is_tex)
    return lambda value, place: _literal(formatter(value, place), is_tex)


def _literal(words: str, is_tex: bool) -> str:
    return "\n".join(map(escaped, words.split("\n"))) if is_tex else words.replace("$", r"\$")
