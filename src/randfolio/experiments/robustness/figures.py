"""The specification curves, and the range of the paper's correlations."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.experiments.robustness.grid import in_order
from randfolio.experiments.robustness.weighing import RELATIONS
from randfolio.report import style
from randfolio.report.results import Results

ACROSS, CURVE_INCHES, ROW_INCHES, MOST_LETTERS = 4, 1.7, 0.125, 38
PALE = "#999999"


def robustness_curve_figure(results: Results, mandate: str) -> Figure:
    """Each factor's premia in order, above the choices that made them."""
    bands = [results.factors[first : first + ACROSS] for first in range(0, len(results.factors), ACROSS)]
    marks = {factor: _marks(results, mandate, factor) for factor in results.factors}
    known = pd.concat(marks.values()).drop_duplicates("choice")
    groups = [sorted(known["choice"][known["setting"] == name], key=_by_value) for name in known["setting"].unique()]
    heights = [CURVE_INCHES, ROW_INCHES * max(len(known), 2)] * len(bands)
    height = (sum(heights) + 0.6 * len(bands) + 0.8) / results.settings.figures.width_inches
    figure = style.new_figure(results, f"{results.label(mandate)}: the premium in each variant", height)
    panels = figure.subplots(len(heights), len(bands[0]), height_ratios=heights, squeeze=False)
    for factors, curves, tables in zip(bands, panels[::2], panels[1::2], strict=True):
        for factor, curve, table in zip(factors, curves, tables, strict=False):
            rows = results.rows("robustness", mandate=mandate, factor=factor).dropna(subset="premium")
            rows = rows.sort_values("premium", kind="stable", ignore_index=True)
            curve.set_title(results.label(factor), fontweight="bold")
            if rows.empty:
                style.note_instead(curve, "No premium")
                table.set_axis_off()
                continue
            rows["colour"] = _colours(rows, results.settings.inference.confidence)
            _curve(curve, rows)
            _choices(table, rows, marks[factor], groups, is_labelled=factor == factors[0])
        curves[0].set_ylabel("Premium a year")
        for unused in (*curves[len(factors) :], *tables[len(factors) :]):
            unused.set_axis_off()
    style.shared_legend(figure, 4)
    return figure


def robustness_correlations_figure(results: Results) -> Figure:
    cases = [(mandate, factor) for mandate in results.mandates for factor in results.factors]
    height = (1.3 + 0.3 * len(cases)) / results.settings.figures.width_inches
    figure = style.new_figure(results, "Correlations across paths in each variant", height)
    for axes, name in zip(panels := figure.subplots(1, 2, sharey=True), RELATIONS, strict=True):
        for place, (mandate, factor) in enumerate(cases):
            rows = results.rows("robustness", mandate=mandate, factor=factor)
            beside = results.rows("robustness_correlations", mandate=mandate, factor=factor, relation=name)
            heights = place + np.linspace(-0.2, 0.2, len(rows) + 2)[1:-1]
            axes.plot(rows[f"corr_{name}"], heights, ".", color=style.BLUE, markersize=4, alpha=0.6, label="A variant")
            for value in beside["own"].dropna():
                axes.plot(value, place, "|", color="black", markersize=12, label="The study’s own settings")
            for value in beside["paper"].dropna():
                axes.plot(value, place, "D", color=style.VERMILION, markersize=4, label="The paper")
        axes.axvline(0, color=PALE, linewidth=0.6, zorder=0)
        axes.set(xlim=(-1.03, 1.03), xlabel="Correlation", title=name.replace("_", " and ").capitalize())
    style.row_labels(panels[0], [", ".join(map(results.label, each)) for each in cases])
    style.shared_legend(figure, 3)
    return figure


def _marks(results: Results, mandate: str, factor: str) -> pd.DataFrame:
    """The choices that bear on this factor. Those of its own settings lose its name, so that panels share the rows."""
    choices, names = (
        results.tables["robustness_choices"],
        results.rows("robustness_effects", mandate=mandate, factor=factor),
    )
    choices = choices.set_index("setting").loc[in_order(names["setting"])].reset_index()
    for column in ("setting", "choice"):
        own = [f"factors.{factor}{ending}" for ending in ".:"]
        choices[column] = [
            each.replace(f"factors.{factor}", "factor", 1) if f"{each}.".startswith(tuple(own)) else each
            for each in choices[column]
        ]
    return choices


def _by_value(choice: str) -> tuple[float, str]:
    value = pd.to_numeric(choice.partition(": ")[2], errors="coerce")
    return math.inf if pd.isna(value) else value, choice


def _colours(rows: pd.DataFrame, confidence: float) -> np.ndarray:
    return np.where(rows["p_value"] < 1 - confidence, np.where(rows["premium"] > 0, style.BLUE, style.VERMILION), PALE)


def _curve(axes: Axes, rows: pd.DataFrame) -> None:
    axes.axhline(0, color="black", linewidth=0.6)
    axes.vlines(rows.index, rows["premium_low"], rows["premium_high"], rows["colour"], linewidth=0.6, alpha=0.6)
    kinds = [
        (style.BLUE, "^", "Pays"),
        (style.VERMILION, "v", "Costs return"),
        (PALE, "o", "Cannot be told from chance"),
    ]
    for colour, marker, label in kinds:
        if len(own := rows[rows["colour"] == colour]):
            axes.plot(own.index, own["premium"], marker, color=colour, markersize=2.5, label=label)
    _frame(axes, rows)
    style.percent_axis(axes.yaxis)


def _choices(axes: Axes, rows: pd.DataFrame, marks: pd.DataFrame, groups: list[list[str]], is_labelled: bool) -> None:
    labels = [choice for group in groups for choice in group]
    marked = rows[["variant", "colour"]].reset_index().merge(marks[["variant", "choice"]], on="variant")
    places = [labels.index(each) for each in marked["choice"]]
    axes.scatter(marked["index"], places, s=5, c=marked["colour"].tolist(), marker="s", linewidths=0)
    ends = np.cumsum([0, *map(len, groups)]) - 0.5
    for top, bottom in zip(ends[::2], ends[1::2], strict=False):
        axes.axhspan(top, bottom, color="#f0f0f0", linewidth=0, zorder=0)
    _frame(axes, rows)
    axes.set_yticks(range(len(labels)), [_shortened(each) if is_labelled else "" for each in labels], fontsize=6.5)
    axes.set(ylim=(max(len(labels), 1) - 0.5, -0.5), xlabel="Variants, in order")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _frame(axes: Axes, rows: pd.DataFrame) -> None:
    axes.set(xlim=(-1, len(rows)), xticks=[])
    for place in rows.index[rows["is_own"]]:
        axes.axvline(place, color=style.ORANGE, alpha=0.4, linewidth=3, zorder=0.5, label="The study’s own settings")


def _shortened(choice: str) -> str:
    """The end of a long choice tells it from its neighbours."""
    return choice if len(choice) <= MOST_LETTERS else f"{choice[:12]}…{choice[13 - MOST_LETTERS :]}"
