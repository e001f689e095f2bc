"""The managers' fans, and their gains against exposure and against the budget."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.experiments.strategy import figures as strategy
from randfolio.report import style
from randfolio.report.panels import EXPOSURE, fan
from randfolio.report.results import Results

_GAIN = "Gain a year over plain managers,\nless own costs"
_MANAGERS = (
    "Managers trade at random within the mandate and a turnover budget. Plain ones favour no stock, and leaning ones "
    "favour high scores on the factor: the more so, the larger the lean."
)
MOST_IN_A_ROW = 4


def leaning_figure(results: Results) -> Figure:
    figure, panels = _panels(results, "What leaning on each factor gained")
    for (mandate, factor), axes in panels.items():
        rows = results.rows("leaning", mandate=mandate, factor=factor)
        _gains(axes, rows["exposure_gain"], rows, style.series_style(0), "Less own costs")
        axes.plot(rows["exposure_gain"], rows["gain"], "_", color=style.VERMILION, markersize=9, label="Before costs")
        axes.plot(0, 0, "o", color=style.GREY, markersize=3.5, label="Plain managers")
        for row in rows.itertuples():
            place = row.exposure_gain, (row.gain if pd.isna(row.gain_high) else row.gain_high) - row.cost
            axes.annotate(f"{row.lean:g}", place, (0, 2), textcoords="offset points", ha="center", fontsize=7)
        axes.margins(0.12)
        axes.set_xlabel("Exposure gained")
    return _finished(figure, _GAIN, "The number over a dot is its lean.", _bars(results), EXPOSURE)


def budgets_figure(results: Results) -> Figure:
    figure, panels = _panels(results, "The gain at each turnover budget")
    for (mandate, factor), axes in panels.items():
        rows = results.rows("budgets", mandate=mandate, factor=factor).sort_values("max_turnover")
        for place, (lean, same) in enumerate(rows.groupby("lean")):
            beside = same["max_turnover"] + 0.025 * np.ptp(rows["max_turnover"]) * (place - 0.5)
            _gains(axes, beside, same, style.series_style(place) | {"line": "-"}, f"Lean {lean:g}")
        budgets = rows["max_turnover"].unique()
        axes.set_xticks(budgets, [f"{100 * each:g}%" for each in budgets])
        axes.set_xlabel("Turnover at a review")
    return _finished(figure, _GAIN, _bars(results))


def fan_figure(results: Results) -> Figure:
    figure, panels = _panels(results, "The managers against the benchmark")
    for (mandate, factor), axes in panels.items():
        rows = results.rows("manager_months", mandate=mandate)
        lean = max(rows["lean"], key=lambda each: (abs(each), each))
        fan(axes, rows[rows["lean"] == 0], style.GREY, "Plain managers")
        fan(axes, rows[(rows["lean"] == lean) & (rows["factor"] == factor)], style.BLUE, f"Leaning at {lean:g}")
    return _finished(
        figure,
        "Growth over the benchmark,\nafter costs",
        "A line is the median manager, and its band holds 90% of them.",
    )


def _bars(results: Results) -> str:
    return f"Bars are {100 * results.settings.inference.confidence:g}% intervals."


def _gains(axes: Axes, places: pd.Series, rows: pd.DataFrame, look: dict[str, Any], label: str) -> None:
    axes.vlines(
        places, rows["gain_low"] - rows["cost"], rows["gain_high"] - rows["cost"], color=look["color"], linewidth=0.9
    )
    axes.plot(
        places,
        rows["gain"] - rows["cost"],
        look["marker"],
        markersize=4,
        label=label,
        color=look["color"],
        ls=look.get("line", ""),
    )


def _panels(results: Results, title: str) -> tuple[Figure, dict[tuple[str, str], Axes]]:
    """One for each mandate and factor."""
    mandates, factors = results.settings.managed, results.factors
    columns = min(len(factors), MOST_IN_A_ROW)
    lines = -(-len(factors) // columns)
    figure = style.new_figure(results, title, 0.1 + 0.28 * lines * len(mandates))
    grid = figure.subplots(lines * len(mandates), columns, squeeze=False, sharey=True).reshape(len(mandates), -1)
    panels = {}
    for mandate, row in zip(mandates, grid, strict=True):
        for factor, axes in zip(factors, row, strict=False):
            axes.set_title(f"{results.label(mandate)}: {results.label(factor)}", loc="left", fontweight="bold")
            axes.axhline(0, color=style.GREY, linewidth=0.6)
            panels[mandate, factor] = axes
        for axes in row[len(factors) :]:
            axes.set_axis_off()
    return figure, panels


def _finished(figure: Figure, y_label: str, *notes: str) -> Figure:
    style.percent_axis(figure.axes[0].yaxis)
    for axes in figure.axes:
        if (place := axes.get_subplotspec()) and place.is_first_col():
            axes.set_ylabel(y_label)
    style.shared_legend(figure, 4)
    style.explain(figure, _MANAGERS, *notes)
    return figure


factor_strategy_figure = partial(strategy.strategy_figure, prefix="factor_")
factor_strategy_capacity_figure = partial(strategy.strategy_capacity_figure, prefix="factor_")
