"""The paper's Figures 6 and 7: exposure, risk and return of one mandate's paths, a row for each factor."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from randfolio.report.panels import EXPOSURE, FIT, PATHS
from randfolio.report.results import Results
from randfolio.report.style import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    explain,
    new_figure,
    note_instead,
    percent_axis,
    shared_legend,
)
from randfolio.stats.performance import RELATIONS

AXIS_LABELS = {"exposure": "Exposure (scaled)", "risk": "Risk a year", "return": "Return a year"}
QUINTILE_DOT: Any = {"s": 55, "color": GREY, "edgecolors": "white", "linewidths": 0.4}
QUINTILE_NUMBER: Any = {"color": "white", "fontsize": 6, "ha": "center", "va": "center_baseline"}
BENCHMARK_MARK: Any = {"s": 42, "marker": "D", "facecolors": "none", "edgecolors": VERMILION, "linewidths": 1.2}


def exposure_figure(results: Results, mandate: str) -> Figure:
    factors = results.factors
    title = f"{results.label(mandate)}: exposure, risk and return"
    figure = new_figure(results, title, 0.1 + 0.26 * len(factors))
    for factor, row in zip(factors, figure.subplots(len(factors), 3, squeeze=False), strict=True):
        for relation, axes in zip(RELATIONS, row, strict=True):
            _panel(axes, results, mandate, factor, relation)
    shared_legend(figure, columns=4)
    explain(figure, PATHS, EXPOSURE, "Here it is scaled so that the paths span −1 to 1. Risk is volatility.", FIT)
    explain(figure, *["A quintile holds a fifth of the stocks by score, equally."] * results.is_unconstrained(mandate))
    return figure


def _panel(axes: Axes, results: Results, mandate: str, factor: str, relation: str) -> None:
    x, y = RELATIONS[relation]
    summary = results.rows("summary", mandate=mandate, factor=factor).iloc[0]
    axes.set_title(results.label(factor), loc="left", fontweight="bold")
    axes.set(xlabel=AXIS_LABELS[x], ylabel=AXIS_LABELS[y])
    correlation = summary[f"corr_{relation}"]
    if pd.isna(correlation):
        note_instead(axes, "No spread in exposure" if summary["flat_months"] else "Too few months")
        return
    axes.set_title(f"r = {correlation:z.2f}".replace("-", "−"), loc="right", color=GREY)

    paths = results.rows("paths", mandate=mandate, factor=factor)
    low, high = paths[x].min(), paths[x].max()

    def placed(values: pd.Series | np.ndarray) -> pd.Series | np.ndarray:
        return 2 * (values - low) / (high - low) - 1 if x == "exposure" else values

    axes.scatter(placed(paths[x]), paths[y], s=4, color=SKY, alpha=0.6, linewidths=0, label="Path")
    fit = results.rows("fits", mandate=mandate, factor=factor, relation=relation).iloc[0]
    grid = np.linspace(low, high, 100)
    curve = fit["intercept"] + fit["linear"] * grid + fit["quadratic"] * grid**2
    axes.plot(placed(grid), curve, color=BLUE, label="Quadratic fit")

    references = results.rows("quintiles", factor=factor)
    is_benchmark = references["portfolio"] == "benchmark"
    if results.is_unconstrained(mandate):
        quintiles = references[~is_benchmark]
        spots = zip(quintiles["portfolio"], placed(quintiles[x]), quintiles[y], strict=True)
        for layer, (number, across, up) in enumerate(spots, start=4):  # each number stays on its own dot
            axes.scatter(across, up, label="Quintile (1 low, 5 high)", zorder=layer, **QUINTILE_DOT)
            axes.text(across, up, number, zorder=layer, **QUINTILE_NUMBER)
    benchmark = references[is_benchmark]
    axes.scatter(placed(benchmark[x]), benchmark[y], label="Benchmark", zorder=9, **BENCHMARK_MARK)
    axes.margins(0.07)
    percent_axis(axes.yaxis)
    if x != "exposure":
        percent_axis(axes.xaxis)
